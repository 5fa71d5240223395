/* Search grids tabulated for the near field. A grid only has to show the peaks, so ranges of about
 * the same curvature share one table. Each is made when it is first needed, and kept while there is
 * room. No result depends on which were kept. */
#pragma once

#include "lib/estimate/search/search_grid.h"
#include "lib/radar/near_field.h"

typedef struct NearFieldGrids NearFieldGrids;

/* For the far field's grid. *near_grids is NULL if no range needs them. */
MUST_CHECK Status near_grids_create(Arena *arena, const SearchGrid *grid,
                                    const NearField *near_field, NearFieldGrids **near_grids);

/* Curvatures, in radians, up to which the far field's own grid still shows the peaks. */
#define GRID_BEND 0.3

/* Give a copy of that grid the tables for a greater curvature. Its response is left alone. Several
 * threads may do this at once. */
MUST_CHECK Status near_grids_apply(Arena *scratch, NearFieldGrids *near_grids, double bend,
                                   SearchGrid *grid);
