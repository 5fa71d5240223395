/* The linear assignment problem, by the Hungarian method. */
#pragma once

#include "lib/base/arena.h"

/* Give each of `rows` <= `count` a different column so that the sum of cost [rows, count], which
 * must be finite, is least: the Hungarian method by shortest augmenting paths. The result is
 * column_of [rows]. */
MUST_CHECK Status assign_least_cost(Arena *scratch, const double *cost, size_t rows, size_t count,
                                    size_t *column_of);
