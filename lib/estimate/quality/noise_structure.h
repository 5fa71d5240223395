/* Whether a block's noise is white, or unequal between the receivers, or correlated between them,
 * as a jammer makes it. A score test screens for the last two. Then the structure and the number of
 * signals are chosen together, by the Bayesian information criterion. */
#pragma once

#include "lib/estimate/model/noise_fit.h"
#include "lib/estimate/quality/block_statistics.h"
#include "lib/estimate/search/search_space.h"

typedef struct {
    const Complex *covariance; /* [receivers, receivers], in the arena; NULL for white noise */
    double loss;               /* as in TestSetup */
} FittedNoise;

/* Whether blocks of this setup may be long enough for that, and their noise is not stated. */
bool noise_can_be_fitted(const TestSetup *setup);

/* The noise counts as white if the block cannot tell. It may separate the statistics. */
MUST_CHECK Status noise_structure_find(Arena *scratch, BlockStatistics *statistics,
                                       const ChannelLayout *layout, FittedNoise *noise);

/* An estimator that takes the noise to be white. */
typedef struct {
    const SearchSpace *space;
    const TestSetup *setup;
    /* *settled is whether the result bears that out, as in EstimateQuality. */
    Status (*run)(const void *context, Arena *scratch, const SearchSpace *space,
                  BlockStatistics *statistics, Estimates *estimates, bool *settled);
    const void *context;
} WhiteEstimator;

/* Run it on the snapshots as they are, or whitened by the covariance that they show. */
MUST_CHECK Status estimate_in_any_noise(Arena *scratch, const WhiteEstimator *estimator,
                                        const Snapshots *snapshots, Estimates *estimates);
