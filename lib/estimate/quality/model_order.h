/* Model order selection: counts the targets by fitting the best model of one size after another. A
 * size gets a costlier search only where the cheaper one leaves more than noise. */
#pragma once

#include "lib/estimate/quality/significance.h"
#include "lib/estimate/search/greedy_search.h"

typedef struct {
    const BlockStatistics *statistics;
    const GridCorrelation *correlation; /* on the block, or on its components */
    double snapshots;                   /* that the correlated data stand for */
    Noise noise;                        /* in them */
    size_t most;
    BestModels *by_count;  /* [most + 1] */
    bool has_bad_channels; /* the count has put some targets down to those */
} OrderSearch;

/* No models yet, and room for up to `most` targets, in the scratch arena. */
MUST_CHECK Status order_search_create(Arena *scratch, const BlockStatistics *statistics,
                                      const GridCorrelation *correlation, double snapshots,
                                      Noise noise, size_t most, OrderSearch *order_search);

/* The largest size whose targets are all real, and whose last is significant beside the best model
 * without it. It may be 0. */
MUST_CHECK Status order_search_count(Arena *scratch, OrderSearch *order_search, size_t *count);

/* Whether the last target of `size` is significant once a cancelling set has taken up the model's
 * error around another. Such a set is never reported, but it must not hide a target either. */
bool order_shows_beside_cancelling(const OrderSearch *order_search, size_t size);

/* Whether any model of `size` has been found. */
bool order_is_reached(const OrderSearch *order_search, size_t size);

/* What to grow a model of `size` from: the best one below, or failing that one that cancels. */
const Model *order_below(const OrderSearch *order_search, size_t size);

/* Assess the best model of `size`, which must exist, on the whole block. Its fit is not kept. */
MUST_CHECK Status order_assess(Arena *scratch, const OrderSearch *order_search, size_t size,
                               Assessment *assessment);

/* Whether that model fits so well that no wrong set would, by chance or on high sidelobes, and
 * leaves nothing that looks like another target. */
MUST_CHECK Status order_is_decisive(Arena *scratch, const OrderSearch *order_search, size_t size,
                                    bool *decisive);
