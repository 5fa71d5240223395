/* Rows of numbers under named columns, as CSV, JSON or an aligned table. NaN means "no value". */
#pragma once

#include "protocol/text/table_layout.h"

#define TEXT_FORMATS "csv|json|table"

typedef enum { TEXT_CSV, TEXT_JSON, TEXT_TABLE } TextFormat;

/* Zero it, and set the format and the room. */
typedef struct {
    TextFormat format;
    size_t room; /* characters in a line of the terminal, or 0 */
    TableLayout layout;
    Names columns;
    Buffer heading; /* the last one printed */
    bool any_row;
} Rows;

/* Print the heading, unless it is the one that stands above already. The names must stay alive. */
MUST_CHECK Status rows_begin(Rows *rows, Names columns, Buffer *out);
void rows_print(Rows *rows, const double *values, Buffer *out);

/* Close the text. */
void rows_finish(const Rows *rows, Buffer *out);
void rows_destroy(Rows *rows);

/* Any value as JSON. Binary data are given by their size. */
void json_print(const Value *value, Buffer *out);
