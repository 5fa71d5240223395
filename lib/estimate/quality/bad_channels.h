/* A fit that leaves out bad channels. Two cables in each other's place spoil two channels, and a
 * handful of targets can fit even that. A smaller model with those channels left out is the simpler
 * account. */
#pragma once

#include "lib/estimate/model/direction_fit.h"

/* Refit the model without the two channels that suit it least; *residual is what it leaves in the
 * others. */
MUST_CHECK Status fit_without_bad_channels(Arena *scratch, const FitData *data, Model model,
                                           double *residual);
