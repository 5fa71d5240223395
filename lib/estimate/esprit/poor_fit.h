/* The goodness-of-fit test of ESPRIT's estimates: whether the residual on the virtual array is more
 * than noise. It needs no search. */
#pragma once

#include "lib/estimate/esprit/unfold.h"
#include "lib/estimate/quality/significance.h"

/* *poor is whether the fit deserves flag 64, and *noise what that was judged by. */
MUST_CHECK Status poor_fit_test(Arena *scratch, const Unfolding *unfolding,
                                BlockStatistics *statistics, const Model *model,
                                const Assessment *assessment, bool *poor, Noise *noise);
