/* Factor analysis: the maximum-likelihood fit of A A^H + I (x) R to a block's covariance, for a few
 * signals A of any response, and a covariance R of the receivers. It needs no directions, so no
 * error of the antennas can mislead it, and it serves all estimators.
 *
 * With the data whitened by R, let P project away from the leading eigenvectors, and let tr_V sum
 * over the waveforms. The likelihood is stationary where T = tr_V(P Y Y^H P) is a multiple of
 * M = tr_V(P). Each step multiplies the whitened R by their ratio. Data that are combinations of
 * the channels are carried back to those before the sums. */
#pragma once

#include "lib/estimate/model/subspace.h"
#include "lib/radar/receiver_noise.h"

/* How a block's numbers come from the channels. */
typedef struct {
    size_t waveforms, receivers;
    /* [channels, data's channels], with orthonormal columns; NULL if they are the channels. */
    const Complex *mixing;
} ChannelLayout;

typedef struct {
    Snapshots data;   /* any rows with the block's Y Y^H */
    double snapshots; /* that they stand for */
    ChannelLayout layout;
    bool diagonal; /* R has no other entries */

    Complex *covariance; /* R [receivers, receivers], with a mean diagonal of 1 */
    double *powers;      /* the falling eigenvalues of the data whitened by it */
    double cost;         /* minus the logarithm of the likelihood; infinite if R is singular */
} NoiseFit;

/* Each is [receivers, receivers]. */
typedef struct {
    Complex *t, *m;
    Complex *whole; /* M without any signal */
    double level;   /* the trace of T over that of M */
} NoiseMoments;

/* For the principal components [signals, data's channels] of the data, whose energies are `powers`.
 */
MUST_CHECK Status noise_moments(Arena *scratch, const Snapshots *data, const ChannelLayout *layout,
                                const Complex *components, const double *powers, size_t signals,
                                NoiseMoments *moments);

/* The cost of `signals` in white noise, from the falling eigenvalues of the data. */
double white_noise_cost(const NoiseFit *fit, const double *powers, size_t signals);

/* Give a fit, of which the first four fields are set, white noise to start from. */
MUST_CHECK Status noise_fit_create(Arena *scratch, NoiseFit *fit);

/* Move it to the nearest optimum for so many signals. */
MUST_CHECK Status noise_fit_refine(Arena *scratch, NoiseFit *fit, size_t signals);
