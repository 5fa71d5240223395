/* Channel gains from snapshots of one reflector in known directions. */
#pragma once

#include "lib/signal/calibrate/sweep.h"

/* gains [channels]: the strongest signal of covariance [channels, channels] over the response,
 * scaled to a mean modulus of 1 and no phase in the first live channel. *share is that signal's
 * part of all the energy. */
MUST_CHECK Status calibrate_gains(Arena *scratch, const Response *response, Direction reflector,
                                  const Complex *covariance, Complex *gains, double *share);

/* Gains, scaled likewise, that fit all directions of a sweep best. */
MUST_CHECK Status calibrate_sweep_gains(Arena *scratch, const Response *response,
                                        const SourceSweep *sweep, Complex *gains);
