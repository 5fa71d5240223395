/* The covariance of fitted directions: that of the noise, and that of the antennas' errors, whether
 * these were stated or only show in the residual. */
#pragma once

#include "lib/estimate/assess.h"

/* spreads [model->count]. `weighted` are the details of the fit that gave the directions, if that
 * was to weighted data, or else NULL. *regular is as in crb_spreads. */
MUST_CHECK Status spreads_find(Arena *scratch, const Evidence *evidence, const Model *model,
                               const Assessment *assessment, const FitDetails *weighted,
                               Spread *spreads, bool *regular);

/* spreads [other->count]: the antennas' part alone, of the size that spreads_find takes for
 * `model`, but for other directions with the details `fit`. */
MUST_CHECK Status spreads_of_errors(Arena *scratch, const Evidence *evidence, const Model *model,
                                    const Assessment *assessment, const Model *other,
                                    const FitDetails *fit, Spread *spreads);
