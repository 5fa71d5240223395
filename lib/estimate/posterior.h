/* From maximum likelihood to the posterior mean, for targets that lie anywhere in the sector. */
#pragma once

#include "lib/estimate/posterior_density.h"
#include "lib/estimate/verdict.h"

/* A block's estimates, before they become rows. */
typedef struct {
    size_t count;
    Verdict verdict;
    double energies[LIMIT_TARGETS]; /* of each target's amplitudes, in all snapshots */
    double residual;
} Answer;

/* Replace the answer of maximum likelihood to `judged`. It stays if the posterior is the same, if
 * it has more than POSTERIOR_TARGETS, or if the block contradicts what the prior assumes.
 * `pinched` has a bit for each estimate whose flag 8 does not follow from its standard errors. */
MUST_CHECK Status posterior_revise(Arena *scratch, const Case *judged, uint64_t pinched,
                                   Answer *answer);
