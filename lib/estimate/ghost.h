/* Targets that errors of the antennas can make in a MIMO radar. An error of the receivers changes
 * only b in t (x) b, so its ghosts share t with their target and must be told among the receivers
 * alone, however many channels there are; and likewise for the transmitters. */
#pragma once

#include "lib/estimate/assess.h"

/* Enough targets fit anything. That a residual is as small as noise counts as evidence only if it
 * has so many free numbers. */
#define FEWEST_SPARE 3

/* Set a bit in *ghosts for each target that shares one array's response with a stronger one, where
 * the other array is too small to tell it from errors. The assessment must have its gains. */
MUST_CHECK Status ghosts_find(Arena *scratch, const Evidence *evidence, const Model *model,
                              const Assessment *assessment, uint64_t *ghosts);
