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

/* The covariance, spreads [K], that the errors add to the least-squares estimates, and the energy
 * that they are expected to leave unexplained. */
MUST_CHECK Status tolerance_effect(Arena *scratch, const FittedScene *scene, Tolerance tolerance,
                                   Spread *spreads, double *misfit);
