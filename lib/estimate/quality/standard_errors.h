/* The standard errors of fitted directions, as a covariance: that of the noise, and that of the
 * antennas' errors, whether these were stated or only show in the residual. */
#pragma once

#include "lib/estimate/quality/residual_analysis.h"

/* The share of target k's fitted energy that is not noise. */
double signal_share(const BlockStatistics *statistics, const Assessment *assessment, size_t k);

/* The bound at the fitted powers takes the noise in those for signal. Add to covariances [targets]
 * what makes it the stochastic Cramer-Rao bound, which is larger by that share squared. */
MUST_CHECK Status add_amplitude_noise(Arena *scratch, const BlockStatistics *statistics,
                                      const Assessment *assessment, Covariance2 *covariances);

/* covariances [model->count], at the fitted powers. `weighted` are the details of the fit that gave
 * the directions, if that was to weighted data, or else NULL. *regular is as in crb_covariances. */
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
