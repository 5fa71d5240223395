/* How many targets a block holds. The eigenvalues count its independent signals. Coherent targets
 * share one, so sets of directions are then tested: those that a search finds, or those that an
 * estimator proposes. */
#pragma once

#include "lib/estimate/quality/model_order.h"

typedef struct {
    Model model;
    Model rival;         /* the next best set; its residual is what it leaves beyond the model's */
    uint64_t unresolved; /* a bit for each target that stands for one of a cancelling set */
    bool has_bad_channels;
} TargetSet;

/* The best set of that size so far. */
TargetSet target_set_of(const OrderSearch *order_search, size_t size);

/* The targets in the data of a new search. There is one at least if an eigenvalue or a detector has
 * told the block from noise. */
MUST_CHECK Status count_by_search(Arena *scratch, OrderSearch *order_search, TargetSet *set);

/* Up to `most` targets in a block, whose correlation is `whole`. It separates the statistics. */
MUST_CHECK Status count_targets(Arena *scratch, BlockStatistics *statistics,
                                const GridCorrelation *whole, size_t most, TargetSet *set);

/* An estimator without a search. */
typedef struct {
    Status (*propose)(const void *context, Arena *scratch, size_t size, Model *model);
    const void *context;
    size_t most;
    bool stops_at_fit; /* no target can hide, so a set that fits ends the count */
} Proposer;

/* Raise *count to the largest size whose proposed targets are all real. */
MUST_CHECK Status count_by_proposals(Arena *scratch, BlockStatistics *statistics,
                                     const Proposer *proposer, size_t *count);
