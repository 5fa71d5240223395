/* Lists of directions that sample a region. */
#pragma once

#include "lib/radar/sector.h"

typedef struct {
    Direction *at;
    size_t count;
} Directions;

/* Rings about `step` apart in direction cosines, with points as far apart along each. Every patch
 * gets its edges, and at least `fewest` points each way. */
MUST_CHECK Status grid_even(Arena *arena, const Region *region, double step, size_t fewest,
                            Directions *grid);

/* The same with `step` in radians on the sphere, which puts more rings near the horizon. */
MUST_CHECK Status grid_on_sphere(Arena *arena, const Region *region, double step, size_t fewest,
                                 Directions *grid);

/* The product of theta and phi values at most `step` degrees apart, edges included. */
MUST_CHECK Status grid_of_angles(Arena *arena, const Region *region, double step, Directions *grid);

/* How many points cover `length` with gaps of at most `step`: 1 for no length, else `fewest` or
 * more. Saturates just above the limit on grid points. */
size_t grid_count(double length, double step, size_t fewest);

/* Point i of `count` from 0 to 1. */
static inline double grid_fraction(size_t i, size_t count)
{
    return count > 1 ? (double)i / (double)(count - 1) : 0;
}

/* Fails, with advice, beyond the limit on grid points. */
MUST_CHECK Status grid_check_size(size_t points);
