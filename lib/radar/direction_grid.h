/* Lists of directions that sample a region. */
#pragma once

#include "lib/radar/region.h"

typedef struct {
    Direction *at;
    size_t count;
} Directions;

/* What equal steps across a patch are equal in. */
typedef enum { IN_COSINES, IN_RADIANS, IN_DEGREES } StepUnit;

/* A patch as a rectangle of two coordinates: across its rings, and along them. Its edges are then
 * lines of a regular grid. */
typedef struct {
    StepUnit unit;
    bool is_signed;
    double least_height; /* as its region has it */
    double low[2], width[2];
    bool closed; /* phi goes all the way round */
} PatchMap;

PatchMap patch_map(const Region *region, size_t patch, StepUnit unit);
Direction patch_direction(const PatchMap *map, const double at[2]);

/* The length of the ring at this first coordinate, and of the longest ring. With IN_DEGREES it is
 * the ring's angle, in radians. */
double patch_ring_length(const PatchMap *map, double ring);
double patch_longest_ring(const PatchMap *map);

/* Rings about `step` apart in direction cosines, with points as far apart along each. Every patch
 * gets its edges, and at least `fewest` points each way. */
MUST_CHECK Status grid_even(Arena *arena, const Region *region, double step, size_t fewest,
                            Directions *grid);

/* The same with `step` in radians on the sphere, which puts more rings near the horizon. */
MUST_CHECK Status grid_on_sphere(Arena *arena, const Region *region, double step, size_t fewest,
                                 Directions *grid);

/* The product of both angles' values at most `step` degrees apart, edges included. */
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
