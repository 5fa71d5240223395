/* The greedy search of maximum likelihood, by alternating projection: it adds or moves one target
 * at a time on the grid, to find where the local fit should start. */
#pragma once

#include "lib/estimate/search/grid_correlation.h"

/* The best models of one size so far. One that has not been found has no targets. */
typedef struct {
    Model best;      /* of those that do not cancel */
    Model rival;     /* the next, with a target somewhere else */
    Model cancelled; /* of those that do */
} BestModels;

void best_models_clear(BestModels *best_models);

/* Copy a fitted model to the place that it earns, if any. */
void best_models_offer(BestModels *best_models, const SearchSpace *space, const Model *model);

/* The model without target k. */
Model model_without(const Model *model, size_t k);

/* The places where one more target would explain most beside `others`: up to `most` peaks, falling.
 * *residual is what the others leave. */
MUST_CHECK Status greedy_peaks(Arena *scratch, const GridCorrelation *correlation,
                               const Model *others, size_t most, GridPeak *peaks, size_t *found,
                               double *residual);

/* The best pair of grid points, not refined. The field must have its table. */
MUST_CHECK Status greedy_best_pair(Arena *scratch, const GridCorrelation *correlation,
                                   Model *model);

/* Offer `smaller` with one more target at each promising peak, refined. A peak is not promising if
 * it gains less than `least_gain` on the grid. */
MUST_CHECK Status greedy_grow(Arena *scratch, const GridCorrelation *correlation,
                              const Model *smaller, double least_gain, BestModels *best_models);

/* The same for the best peak that does not cancel, and only roughly refined: a quick look at what
 * is left. */
MUST_CHECK Status greedy_grow_roughly(Arena *scratch, const GridCorrelation *correlation,
                                      const Model *smaller, double least_gain,
                                      BestModels *best_models);

/* Place each target of the best model anew beside the others, and set out those that cancel, until
 * nothing improves. */
MUST_CHECK Status greedy_improve(Arena *scratch, const GridCorrelation *correlation,
                                 BestModels *best_models);

/* Place each pair of the best model's targets anew, starting from a peak that is nearly as high as
 * their own. Two coherent targets on an L explain nearly as much with their u exchanged, and moving
 * one at a time never gets there. */
MUST_CHECK Status greedy_exchange(Arena *scratch, const GridCorrelation *correlation,
                                  BestModels *best_models);

/* Move the targets that cancel away from each other until they do not, if that helps. */
MUST_CHECK Status greedy_separate(Arena *scratch, const GridCorrelation *correlation, Model *model);

/* Whether target k has another place in the sector at which the residual is below `residual`. */
MUST_CHECK Status greedy_has_rival(Arena *scratch, const GridCorrelation *correlation,
                                   const Model *model, size_t k, double residual, bool *found);
