/* Model order selection: counts the targets, or finds a given number of them, by fitting the best
 * model of one size after another. A size gets a costlier search only where the cheaper one leaves
 * more than noise. */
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

/* Find the best model of the largest size. *reached is lower only if the data hold no more. */
MUST_CHECK Status order_search_find(Arena *scratch, OrderSearch *order_search, size_t *reached);

/* The largest size whose targets are all real, and whose last is significant beside the best model
 * without it. It may be 0. */
MUST_CHECK Status order_search_count(Arena *scratch, OrderSearch *order_search, size_t *count);

/* Whether the model of `size` that cancels explains significantly more than the best of `count`. */
bool order_cancelling_fits_better(const OrderSearch *order_search, size_t size, size_t count);

/* Whether the last target of `size` is significant once a cancelling set has taken up the model's
 * error around another. Such a set is never reported, but it must not hide a target either. */
bool order_shows_beside_cancelling(const OrderSearch *order_search, size_t size);

/* Whether the best model of `size` has only real targets. */
MUST_CHECK Status order_search_is_real(Arena *scratch, const OrderSearch *order_search, size_t size,
                                       bool *real);
