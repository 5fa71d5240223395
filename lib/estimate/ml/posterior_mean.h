/* The posterior mean of the directions, for targets that may lie anywhere in the sector. It starts
 * from maximum likelihood. */
#pragma once

#include "lib/estimate/ml/posterior_density.h"
#include "lib/estimate/quality/judge.h"

/* A block's estimates, before they become rows. */
typedef struct {
    size_t count;
    EstimateQuality quality;
    double energies[LIMIT_TARGETS]; /* of each target's amplitudes, in all snapshots */
    double residual;
} BlockEstimates;

/* Replace the answer of maximum likelihood to the fitted block. It stays if the posterior is the
 * same, if it has more than POSTERIOR_TARGETS, or if the block contradicts what the prior assumes.
 * `cancelled` has a bit for each estimate whose flag 8 does not follow from its standard errors. */
MUST_CHECK Status posterior_revise(Arena *scratch, const FittedBlock *fitted_block,
                                   uint64_t cancelled, BlockEstimates *answer);
