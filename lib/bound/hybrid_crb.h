/* The hybrid Cramer-Rao bound: directions and amplitudes are unknown constants, and each antenna's
 * gain and phase errors are Gaussian, as the radar's tolerance says. The response is linearised
 * where the errors are 0. Without a tolerance this is the deterministic bound. */
#pragma once

#include "lib/bound/antenna_errors.h"

/* All that does not depend on the noise. */
typedef struct {
    Manifold manifold;
    bool regular;               /* the directions can be identified; else the bounds are huge */
    Covariance2 *unit_noise;    /* [K]: the deterministic bound for a noise variance of 1 */
    ErrorInformation of_errors; /* of no errors, if the model is exact */
} Hybrid;

/* Fails if the radar has too many antennas for this bound. */
MUST_CHECK Status hybrid_check(const Response *response, Tolerance tolerance);

/* For K = count targets, with powers [K, K] = P P^H. */
MUST_CHECK Status hybrid_create(Arena *arena, const Response *response, Tolerance tolerance,
                                const Direction *directions, size_t count, const Complex *powers,
                                Hybrid *hybrid);

/* Each target's bound on the covariance of (u, v). */
MUST_CHECK Status hybrid_covariances(Arena *scratch, const Hybrid *hybrid, double noise_variance,
                                     Covariance2 *covariances);
