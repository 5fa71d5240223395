/* A large grid tabulated for the near field. A grid only has to show the peaks, so ranges of about
 * the same curvature share one table: a shell. Each is made when it is first needed, and kept while
 * there is room. No result depends on which were kept. */
#pragma once

#include "lib/estimate/search.h"
#include "lib/radar/near.h"

typedef struct Shells Shells;

/* For the far field's grid. *shells is NULL if no range needs them. */
MUST_CHECK Status shells_create(Arena *arena, const SearchGrid *grid, const Nearness *nearness,
                                Shells **shells);

/* Curvatures, in radians, up to which the far field's own grid still shows the peaks. */
#define GRID_BEND 0.3

/* Give a copy of that grid the tables for a greater curvature. Its response is left alone. Several
 * threads may do this at once. */
MUST_CHECK Status shells_apply(Arena *scratch, Shells *shells, double bend, SearchGrid *grid);
