/* The standard errors of fitted directions, as a covariance: that of the noise, and that of the
 * antennas' errors, whether these were stated or only show in the residual. */
#pragma once

#include "lib/estimate/quality/residual_analysis.h"

/* The share of target k's fitted energy that is not noise. */
double signal_share(const BlockStatistics *statistics, const Assessment *assessment, size_t k);

/* covariances [targets] by noise of this variance alone: the stochastic Cramer-Rao bound, which is
 * the deterministic one at the fitted powers over the square of that share. */
MUST_CHECK Status noise_covariances(Arena *scratch, const BlockStatistics *statistics,
                                    const Assessment *assessment, double variance,
                                    Covariance2 *covariances, bool *regular);

/* covariances [model->count]. `weighted` are the details of the fit that gave the directions, if
 * that was to weighted data, or else NULL. *regular is as in crb_covariances. */
MUST_CHECK Status estimate_covariances(Arena *scratch, const BlockStatistics *statistics,
                                       const Model *model, const Assessment *assessment,
                                       const FitDetails *weighted, Covariance2 *covariances,
                                       bool *regular);

/* covariances [other->count]: the antennas' part alone, of the size that estimate_covariances takes
 * for `model`, but for other directions with the details `fit`. */
MUST_CHECK Status antenna_error_covariances(Arena *scratch, const BlockStatistics *statistics,
                                            const Model *model, const Assessment *assessment,
                                            const Model *other, const FitDetails *fit,
                                            Covariance2 *covariances);
