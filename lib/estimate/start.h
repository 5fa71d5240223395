/* The global step of maximum likelihood: where on the grid to start the local fit. */
#pragma once

#include "lib/estimate/fit.h"
#include "lib/estimate/search.h"

/* For trying every pair of points: with rho their correlation, 1 / (1 - |rho|^2) and that times 2
 * rho, each [points, points]. Both are NULL if the grid is too large for that. */
typedef struct {
    const double *weight;
    const Complex *overlap;
} PairTable;

MUST_CHECK Status pair_table_create(Arena *arena, const SearchGrid *grid, PairTable *pairs);

typedef struct {
    const SearchGrid *grid;
    const PairTable *pairs;
    FitData data;
    const Complex *correlations; /* [rows, points] */
} Hunt;

MUST_CHECK Status hunt_create(Arena *scratch, const SearchGrid *grid, const PairTable *pairs,
                              const Complex *rows, size_t count, Hunt *hunt);

/* Turn the best model of n targets into the best of n + 1. Two start from the best pair on the grid
 * where there is a table. Otherwise the new one goes where it explains most beside the others, and
 * then each in turn is placed anew (alternating projection). The model stays as it is if the new
 * target would gain less than `least_gain` on the grid, or nothing. */
MUST_CHECK Status hunt_grow(Arena *scratch, const Hunt *hunt, double least_gain, Model *model);

/* The best model of `count` targets, or of fewer if the data hold no more. Its last fit is left to
 * the caller. */
MUST_CHECK Status hunt_find(Arena *scratch, const Hunt *hunt, size_t count, Model *model);
