/* Two cables in each other's place spoil two channels, and a handful of targets can fit even that.
 * A smaller model with those channels left out is the simpler account. */
#pragma once

#include "lib/estimate/fit.h"

/* Refit the model without the two channels that suit it least; *residual is what it leaves in the
 * others. */
MUST_CHECK Status outliers_leave(Arena *scratch, const FitData *data, Model model,
                                 double *residual);
