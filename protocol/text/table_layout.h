/* Which columns an aligned table shows, and how wide. */
#pragma once

#include "protocol/schema/header.h"

/* A table may add the three of a position. */
enum { MOST_SHOWN = LIMIT_COLUMNS + 3 };

typedef struct {
    size_t count;
    size_t column[MOST_SHOWN]; /* from left to right */
    int width[MOST_SHOWN];
    int digits;
} TableLayout;

/* All columns in their order, if they fit a line of `room` characters or that is 0. Otherwise the
 * main ones come first, with fewer digits, and those that still do not fit are left out. */
void layout_table(const Names *columns, size_t room, TableLayout *layout);
