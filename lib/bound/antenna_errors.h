/* What errors in the antennas' gains and phases do to a fit of directions, to first order. Antenna
 * m's response is multiplied by exp(g_m) in every pulse of a block, and J_l is the derivative of
 * target l's response by g, with the transmitters first. */
#pragma once

#include "lib/bound/crb.h"

/* K targets, and a manifold that has been moved to them. */
typedef struct {
    const Response *response;
    const Manifold *manifold;
    const Direction *at;
    const Complex *powers; /* P P^H, [K, K] */
} FittedScene;

/* The covariances [K] that the errors add to the least-squares estimates, and the energy
 * that they are expected to leave unexplained. */
MUST_CHECK Status tolerance_effect(Arena *scratch, const FittedScene *scene, Tolerance tolerance,
                                   Covariance2 *covariances, double *misfit);

/* What a block tells of the errors: each antenna's gain, then each one's phase, in units of their
 * standard deviations. */
typedef struct {
    size_t count;
    double *moves;       /* [axes K, count]: of the least-squares estimates, by each error */
    double *information; /* [count, count], lower triangle: the Fisher matrix times half the noise
                            variance, less what amplitudes and directions take up */
    double scale;        /* the most energy that one antenna's errors add */
} ErrorInformation;

/* The result lies in the arena, and grows with the square of the number of antennas. */
MUST_CHECK Status tolerance_information(Arena *arena, const FittedScene *scene, Tolerance tolerance,
                                        ErrorInformation *result);
