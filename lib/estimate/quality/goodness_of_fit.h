/* Whether point targets explain a block: the tests behind flag 64. */
#pragma once

#include "lib/estimate/quality/model_order.h"

/* A model with its assessment, as the judge gets it. */
typedef struct {
    BlockStatistics *statistics;
    const SearchSpace *space; /* NULL for an estimator that has none */
    const Model *model;
    const Assessment *assessment;
    GridCorrelation *correlation; /* of the whole block; without a space until it is needed */
    const Model *rival;           /* or NULL; its residual is what it leaves beyond the model's */
    const FitDetails *weighted;   /* if the directions were fitted to weighted data; or NULL */
    bool counted;                 /* the model has all the targets that a count finds */
} FittedBlock;

/* Make fitted_block->correlation, unless that was done. */
MUST_CHECK Status fitted_correlate(Arena *scratch, const FittedBlock *fitted_block);

/* *poor is whether the model leaves more than POOR_SHARE of the energy above the noise. If so,
 * *noise is what that was judged by. It may separate the statistics. */
MUST_CHECK Status fit_is_poor(Arena *scratch, const FittedBlock *fitted_block, bool *poor,
                              Noise *noise);

/* The same test for each target that has a signal of its own: a bit in *poor says that this signal
 * does not arrive with the response of the target's direction. */
MUST_CHECK Status fit_poor_targets(Arena *scratch, const FittedBlock *fitted_block, uint64_t *poor);
