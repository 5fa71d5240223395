/* Picks columns of numbers out of a text table: by their names if it has a header, else by
 * position. */
#pragma once

#include "lib/base/text.h"
#include "lib/formats/table/text_table.h"

enum { MOST_WANTED = 10 };

typedef struct {
    size_t rows;
    const size_t *lines; /* [rows] */
    bool named;
    bool headed;  /* some label comes from a row that is no comment */
    size_t count; /* without a header: how many columns of numbers there are */

    /* With a header in the order asked for, NULL where absent; else from left to right. */
    const double *values[TEXT_TABLE_COLUMNS];
    Phrase units[MOST_WANTED]; /* what follows the name, in lower case: "mm" for "X (mm)" */
    /* All that stands above a column, as written. Without a header: the rows of words that are as
     * wide as the data. */
    Phrase labels[MOST_WANTED];
} Columns;

/* `names` holds the lower-case spellings, "a|b", of each of `wanted` columns. Titles, comments,
 * labels and other columns are passed over; a row that may hold data never is. */
MUST_CHECK Status columns_select(Arena *arena, const TextTable *table, const char *const *names,
                                 size_t wanted, Columns *columns);

/* Whether a column counts the rows, from 0 or 1; and whether it is constant. */
bool column_is_index(const Columns *columns, size_t column);
bool column_is_constant(const Columns *columns, size_t column);

/* The words of a label in lower case, with one space between them. */
Phrase label_words(const char *label);

/* Whether one of the label's words is among the lower-case `words`, "a|b". */
bool label_has(const char *label, const char *words);

/* Whether all of them are. */
bool label_has_only(const char *label, const char *words);
