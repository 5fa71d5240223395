/* The space that the estimators search: the grid of a sector, and the array's grating lobes in it.
 */
#pragma once

#include "lib/estimate/model/direction_fit.h"
#include "lib/estimate/search/grating_lobes.h"
#include "lib/estimate/search/near_field_grids.h"
#include "lib/estimate/thresholds.h"

/* A grid point this close to the span of the other targets cannot be told from them. */
#define TAKEN 1e-5

/* For trying every pair of points: with rho their correlation, 1 / (1 - |rho|^2) and that times 2
 * rho, each [points, points]. Both are NULL if the grid is too large for that. */
typedef struct {
    const double *weight;
    const Complex *overlap;
} PairTable;

typedef struct {
    SearchGrid grid;
    Aliases aliases;
    NearFieldGrids *near_grids; /* or NULL */
    PairTable pairs;            /* only after search_space_tabulate_pairs */
} SearchSpace;

/* For data that are whitened by the radar's noise covariance, if it has one. The other arguments
 * are those of search_grid_create. */
MUST_CHECK Status search_space_create(Arena *arena, const Radar *radar, const FieldOfView *view,
                                      double per_beam, size_t fewest, SearchSpace *space);

/* Fill space->pairs, unless the grid is too large. */
MUST_CHECK Status search_space_tabulate_pairs(Arena *arena, SearchSpace *space);

/* The same space for whitened data, from one for white noise. It lives in the scratch arena. */
MUST_CHECK Status search_space_whiten(Arena *scratch, const SearchSpace *space,
                                      const Whitener *whitener, SearchSpace *white);

/* The sector's area in beams, counting its rim. */
double search_space_beams(const SearchSpace *space);

/* Whether all targets, or aliases of them, lie in the sector. */
bool search_space_holds(const SearchSpace *space, const Model *model);

/* A bit for each target of `a` that has no counterpart in `b`, or alias of one, within `beams`. */
uint64_t model_differences(const SearchSpace *space, const Model *a, const Model *b, double beams);
