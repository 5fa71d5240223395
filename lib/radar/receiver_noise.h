/* The covariance R of the receivers' noise, and whitening by it. Noise passes each matched filter
 * on its own, so the channels have the covariance I (x) R, and whitening acts on the receivers
 * alone. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"

/* It gives the shape of the noise. The level is always taken from the data. */
typedef struct {
    const Complex *covariance; /* R [rx, rx]; NULL for white noise */
    size_t snapshots;          /* that it was measured on; 0 if it is exact */
} ReceiverNoise;

/* With R = L L^H. Both matrices are transposed, so that they multiply rows from the right. */
typedef struct {
    size_t receivers;
    const Complex *whiten; /* L^-T; NULL for white noise, which needs neither */
    const Complex *colour; /* L^T */
} Whitener;

/* From covariance [receivers, receivers], or NULL. Fails unless it is Hermitian and positive
 * definite. The matrices lie in the arena. */
MUST_CHECK Status whitener_create(Arena *arena, const Complex *covariance, size_t receivers,
                                  Whitener *whitener);

/* Replace *data [total], whose last axis is the receivers, by a whitened copy in the arena. White
 * noise leaves it as it is. */
MUST_CHECK Status whiten_rows(Arena *arena, const Whitener *whitener, size_t total,
                              const Complex **data);

/* Apply one of a whitener's matrices, in place, to signal [outer, receivers, inner]. */
MUST_CHECK Status receivers_mix(Arena *scratch, const Complex *matrix, size_t receivers,
                                size_t outer, size_t inner, Complex32 *signal);

/* *covariance [count, count] of the combinations *weights [waveforms, receivers, count] of the
 * channels. The weights are replaced by those that give the same from whitened receivers. Both lie
 * in the arena. */
MUST_CHECK Status mixed_noise(Arena *arena, const Whitener *whitener, size_t waveforms,
                              size_t count, const Complex **weights, const Complex **covariance);

/* Scale covariance [receivers, receivers] to a mean diagonal of 1. Returns the former mean. */
double covariance_normalise(Complex *covariance, size_t receivers);
