/* The flags of fitted directions, with the standard errors that they rest on. */
#pragma once

#include "lib/estimate/quality/model_order.h"

typedef struct {
    Direction at[LIMIT_TARGETS]; /* the model's, or the aliases that suit the sector better */
    Covariance2 covariances[LIMIT_TARGETS];
    unsigned flags[LIMIT_TARGETS];
} EstimateQuality;

/* What is judged. */
typedef struct {
    BlockStatistics *statistics;
    const SearchSpace *space;
    const Model *model;
    const Assessment *assessment;
    const GridCorrelation
        *correlation;           /* on the whole block; NULL to have one made if it is needed */
    const Model *rival;         /* or NULL; its residual is what it leaves beyond the model's */
    const FitDetails *weighted; /* if the directions were fitted to weighted data; or NULL */
    bool counted;               /* the model has all the targets that a count finds */
} FittedBlock;

/* Fill in the quality of each of the model's targets, in their order. It may separate the
 * statistics.
 */
MUST_CHECK Status quality_assess(Arena *scratch, const FittedBlock *fitted_block,
                                 EstimateQuality *quality);

/* Signals in all channels but one, and more of them than targets: each estimate stands for several.
 */
bool has_more_signals_than_targets(const FittedBlock *fitted_block);

/* Whether another of `count` estimates lies within two standard errors of estimate k. */
bool quality_is_merged(const EstimateQuality *quality, size_t count, size_t k);

/* The flags that follow from where an estimate lies, and how exactly. */
unsigned quality_position_flags(const SearchSpace *space, Direction at, Covariance2 spread);

/* Whether two estimates lie within two standard errors; `both` is the sum of their covariances. */
bool are_merged(Direction a, Direction b, Covariance2 both);

/* Whether an estimate is so near the zenith, for its error, that phi means nothing. */
bool is_at_zenith(Span span, Direction at, Covariance2 spread);
