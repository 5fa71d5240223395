/* A coupling matrix for each side of a radar, fitted to a sweep. */
#pragma once

#include "lib/signal/calibrate/sweep.h"

/* Fails if the radar is too large, or its waveforms do not tell its transmitters apart. */
MUST_CHECK Status coupling_check(Arena *scratch, const Radar *radar);

/* fitted[fold] is the radar as fitted without that fold, and fitted[NO_FOLD] to the whole sweep. A
 * coupling that it had before is part of the new one. */
MUST_CHECK Status coupling_fit(Arena *arena, const Radar *radar, const SourceSweep *sweep,
                               Radar fitted[SWEEP_FOLDS + 1]);
