/* The judge: the flags of every estimator's directions, with the standard errors that they rest on.
 * The count comes from target_count.h, by the same tests. */
#pragma once

#include "lib/estimate/quality/goodness_of_fit.h"

typedef struct {
    Direction at[LIMIT_TARGETS];
    Covariance2 covariances[LIMIT_TARGETS];
    unsigned flags[LIMIT_TARGETS];
    bool regular; /* the directions can be identified; otherwise the covariances are merely huge */
    bool poor;    /* the whole fit is */
    bool settled; /* nothing is flagged, and what is left is white noise, or cannot be tested */
} EstimateQuality;

/* Judge a maximum of the likelihood. quality->at are the model's directions, or the aliases that
 * suit the sector better. It may separate the statistics. */
MUST_CHECK Status judge_optimum(Arena *scratch, const FittedBlock *fitted_block,
                                EstimateQuality *quality);

/* Judge directions from another method, by the nearest maximum of the likelihood. That is
 * quality->at, and it never replaces them. `space` may be NULL. The flags are 8, 64, 128, and with
 * a space 32 for a rival; judge_offset and the flags of position are still to be added. */
MUST_CHECK Status judge_directions(Arena *scratch, BlockStatistics *statistics,
                                   const SearchSpace *space, Model *given,
                                   EstimateQuality *quality);

/* Such a method states no errors, so its row must be right within RIGHT_BEAMS. These are the flags
 * of estimate k, if it lies `offset` from quality->at[k] in the cosines of `span`: weak if
 * noise may have put it further off, and `if_biased` if the method has. */
unsigned judge_offset(const EstimateQuality *quality, size_t k, const Response *response, Span span,
                      Direction offset, Flag if_biased);

/* The length of an offset in the response's beams, along the cosines of `span`. */
double in_beams(const Response *response, Span span, Direction offset);

/* The covariance of estimate k; or 0 if the estimate means nothing, for then aliases everywhere
 * would say nothing new. */
Covariance2 quality_spread(const EstimateQuality *quality, size_t k);

/* The flags that follow from where an estimate lies, and how exactly. */
unsigned judge_position(const SearchSpace *space, Direction at, Covariance2 spread);

/* Signals in all channels but one, and more of them than targets: each estimate stands for several.
 */
bool has_more_signals_than_targets(const FittedBlock *fitted_block);

/* Whether another of `count` estimates lies within the usual errors of estimate k. Those
 * with one of the `ignored` flags do not count. */
bool quality_is_merged(const EstimateQuality *quality, size_t count, size_t k, unsigned ignored);

/* Whether an estimate is so near the zenith, for its error, that phi means nothing. */
bool is_at_zenith(Span span, Direction at, Covariance2 spread);
