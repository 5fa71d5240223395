/* Where a stream's targets are looked for: the grid of a sector, and the array's twins in it. */
#pragma once

#include "lib/estimate/alias.h"
#include "lib/estimate/fit.h"
#include "lib/estimate/shells.h"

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
    Shells *shells;  /* or NULL */
    PairTable pairs; /* only after field_tabulate_pairs */
} Field;

/* The arguments are those of search_grid_create. */
MUST_CHECK Status field_create(Arena *arena, const Radar *radar, const Sector *sector,
                               double per_beam, size_t fewest, Field *field);

/* Fill field->pairs, unless the grid is too large. */
MUST_CHECK Status field_tabulate_pairs(Arena *arena, Field *field);

/* The sector's area in beams, counting its rim. */
double field_beams(const Field *field);

/* Estimates fewer beams apart than this are one and the same. */
#define SAME_PLACE 0.4

/* Whether all targets, or twins of them, lie in the sector. */
bool field_holds(const Field *field, const Model *model);

/* A bit for each target of `a` that has no counterpart in `b`, or twin of one, within `beams`. */
uint64_t field_differences(const Field *field, const Model *a, const Model *b, double beams);
