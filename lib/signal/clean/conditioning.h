/* Undoes what the recorder did to the samples: offsets, swapped I and Q, and channel gains. */
#pragma once

#include "lib/signal/clean/sample_checks.h"

/* Applied in this order. */
typedef struct {
    bool resign;    /* values from 32768 on are negative */
    Complex32 zero; /* is subtracted */
    bool swap_iq, conjugate;
    const Complex *factors; /* [channels], or NULL */
} Conditioning;

/* In place: `resign`, or if that is not set `zero`. */
void condition_offsets(const Conditioning *conditioning, const Cube *cube);

/* In place: `swap_iq`, `conjugate` and the factors. */
void condition_phases(const Conditioning *conditioning, const Cube *cube);

/* The same for some samples of one channel. */
void condition_row(const Conditioning *conditioning, size_t channel, Complex32 *x, size_t length);

/* Snapshots root [n, n] with root root^H / n = D R D^H, for the covariance R [n, n] and the
 * conditioning's factors D. Fails unless R is Hermitian. If it is indefinite, as after zeroing its
 * diagonal, the least multiple of I that mends this is added: that moves no eigenvector and no peak
 * of a beam scan. */
MUST_CHECK Status covariance_root(Arena *scratch, const Conditioning *conditioning,
                                  const Complex32 *covariance, size_t n, Complex *root);
