/* The standard errors of fitted directions, as a covariance: that of the noise, and that of the
 * antennas' errors, whether these were stated or only show in the residual. */
#pragma once

#include "lib/estimate/model/residual_analysis.h"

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
