/* What a noise covariance means to an engineer: unequal receivers, or a jammer and its direction.
 */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/radar.h"

typedef enum { NOISE_WHITE, NOISE_UNEQUAL, NOISE_CORRELATED, NOISE_JAMMER } NoiseKind;

typedef struct {
    NoiseKind kind;
    double level_db; /* between the receivers or the eigenvalues; or the jammer's over the rest */
    Direction from;  /* the jammer's, as far as the receivers alone tell it */
} NoiseFinding;

/* For covariance [rx, rx] with a mean diagonal of 1, measured on so many snapshots; they may be
 * infinite. */
MUST_CHECK Status noise_describe(Arena *scratch, const Radar *radar, const Complex *covariance,
                                 double snapshots, NoiseFinding *finding);

/* "a jammer at ..." */
Phrase noise_phrase(const NoiseFinding *finding);
