/* Whether what a fit leaves on a virtual array is more than noise, found without a search. */
#pragma once

#include "lib/estimate/assess.h"
#include "lib/estimate/unfold.h"

/* *poor is whether the fit deserves flag 64, and *noise what that was judged by. */
MUST_CHECK Status residue_judge(Arena *scratch, const Unfolding *unfolding, Evidence *evidence,
                                const Model *model, const Assessment *assessment, bool *poor,
                                Noise *noise);
