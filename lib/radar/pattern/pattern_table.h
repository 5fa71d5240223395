/* Element patterns on the grid that a solver or a chamber gave, and their way to a Pattern. */
#pragma once

#include "lib/base/arena.h"
#include "lib/radar/array.h"
#include "lib/radar/element_pattern.h"

typedef struct {
    size_t elements, size[2];
    const double *theta, *phi; /* degrees */
    Complex32 *values;         /* [element, theta, phi] */
} PatternTable;

static inline size_t table_points(const PatternTable *table)
{
    return table->size[0] * table->size[1];
}

/* The unit vector towards one of a table's points. */
void table_direction(const PatternTable *table, size_t point, double d[3]);

/* Fails for NaN, for an element that is all zero and, if `real`, for what looks like decibels. */
MUST_CHECK Status table_check_values(const PatternTable *table, bool real);

/* Take from each element the phase of a point at `factor` times its position, plus `shift`. */
void table_refer(PatternTable *table, Array array, double factor, const double shift[3],
                 double phase_sign);

void table_conjugate(PatternTable *table);

/* One factor for all elements, so that their mean power over the covered solid angle is 1. */
void table_normalise(PatternTable *table);

/* It shares the memory of the table, which has been arranged. */
Pattern table_pattern(const PatternTable *table);
