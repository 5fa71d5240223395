/* Finds the ghost targets that errors of the antennas can make in a MIMO radar. An error of the
 * receivers changes only b in t (x) b, so its ghosts share t with their target and must be told
 * among the receivers alone, however many channels there are; and likewise for the transmitters. */
#pragma once

#include "lib/estimate/quality/residual_analysis.h"

/* A target with less than this share of the explained energy may be a ghost of a stronger one. */
double ghost_share(const TestSetup *setup);

/* Set a bit in *ghosts for each target that shares one array's response with a stronger one, where
 * the other array is too small to tell it from errors. The assessment must have its gains. */
MUST_CHECK Status ghosts_find(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                              const Assessment *assessment, uint64_t *ghosts);
