/* A text table split into cells, whatever its separators. */
#pragma once

#include "lib/base/arena.h"

enum { TEXT_TABLE_COLUMNS = 32 };

typedef struct {
    const char *text; /* trimmed and unquoted */
    bool numeric;
    double value;
} Cell;

typedef struct {
    size_t line; /* from 1 */
    size_t count;
    const Cell *cells;
    bool comment; /* the whole line is one; it may still name the columns */
} Row;

typedef struct {
    size_t count;
    Row *rows; /* without the blank ones */
} TextTable;

/* The separator is the one of semicolon, tab, bar, blanks and comma that gives the most rows of
 * numbers. With any but the comma, numbers may have a decimal comma. */
MUST_CHECK Status text_table_parse(Arena *arena, const char *bytes, size_t size, TextTable *table);
