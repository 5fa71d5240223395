/* Signs that the beats of an FMCW capture were read in the wrong layout, or have holes. */
#pragma once

#include "lib/signal/clean/sample_checks.h"

/* A sentence for a warning, or an empty one. The beats must be complex; `mirrored` says that I and
 * Q are yet to be swapped. */
Phrase beats_check_layout(const Cube *cube, bool mirrored);

/* The largest share of a channel's chirps that have a run of zeros, as a lost packet leaves. */
double beats_lost(const Cube *cube);
