/* The deterministic Cramer-Rao bound on the directions of targets of unknown amplitudes. */
#pragma once

#include "lib/radar/response.h"

/* A Cholesky pivot below this share of its diagonal entry is only rounding. */
#define MANIFOLD_SINGULAR 1e-13

/* The products of K responses and their derivatives that both the bound and a Gauss-Newton step
 * need. The unknowns are all u, then all v; a line has only one of the two. */
typedef struct {
    size_t count, axes;
    size_t axis[2];      /* which cosines are unknown */
    Complex *vectors;    /* [(1 + axes) K, channels]: the responses F, then the derivatives D */
    Complex *factor;     /* [K, K]: the Cholesky factor L of F^H F */
    Complex *coupling;   /* [K, axes K]: L^-1 F^H D */
    Complex *curvature;  /* [axes K, axes K]: D^H (I - F F^+) D */
    double independence; /* the smallest share of a response outside the span of those before it */
    Complex *work;
} Manifold;

/* Room for K = `count` targets, which lasts as long as `scratch`. Move it before any other use. */
MUST_CHECK Status manifold_create(Arena *scratch, const Response *response, size_t count,
                                  Manifold *manifold);

/* Compute the responses and their products at directions [K]. */
void manifold_move(Manifold *manifold, const Response *response, const Direction *directions);

/* information [axes K, axes K] = Re(curvature .* powers^T), the Fisher matrix times half the noise
 * variance, for powers [K, K] = P P^H. */
void manifold_information(const Manifold *manifold, const Complex *powers, Complex *information);

/* Each target's part of covariance [axes K, axes K]. */
void manifold_covariances(const Manifold *manifold, const Complex *covariance,
                          Covariance2 *covariances);

/* Each target's bound on the covariance of (u, v). *regular is false, and the bounds are merely
 * huge, if the directions cannot be identified. */
MUST_CHECK Status crb_covariances(Arena *scratch, const Manifold *manifold, const Complex *powers,
                                  double noise_variance, Covariance2 *covariances, bool *regular);

/* The standard deviations of the angles that an array of this span reports. A line's one angle
 * is theta, and that of its phi is 0. */
Angles reported_deviation(Span span, Direction direction, Covariance2 spread);
