/* Directions in front of an array that lies in the x-y plane and looks along +z. */
#pragma once

#include "lib/base/numbers.h"

/* Direction cosines: u = sin(theta) cos(phi), v = sin(theta) sin(phi). */
typedef struct {
    double u, v;
} Direction;

/* In degrees: theta from +z, phi from +x towards +y. */
typedef struct {
    double theta, phi;
} Angles;

/* The covariance of an estimate of (u, v). */
typedef struct {
    double uu, uv, vv;
} Covariance2;

/* Closer to +z than this sine, phi means nothing. */
#define ZENITH_SINE 1e-6

/* Derivatives by u and v have no limit on the horizon, so whatever depends on the third cosine
 * stays this far above it: about 0.06 degrees. */
#define LOWEST_COSINE 1e-3

/* w = cos(theta), but at least LOWEST_COSINE. */
static inline double direction_height(Direction direction)
{
    return sqrt(fmax(1 - square(direction.u) - square(direction.v), square(LOWEST_COSINE)));
}

Direction direction_of(Angles angles);

/* From signed angles in degrees: u = cos(elevation) sin(azimuth), v = sin(elevation). */
static inline Direction direction_of_signed(double azimuth, double elevation)
{
    return (Direction){cos(elevation * DEGREE) * sin(azimuth * DEGREE), sin(elevation * DEGREE)};
}

/* phi is in (-180, 180], and 0 at the zenith. Outside the unit circle theta is 90. */
Angles angles_of(Direction direction);

/* The unit vector. Outside the unit circle it lies on the horizon. */
void direction_vector(Direction direction, double xyz[3]);

/* The same angle in (-180, 180]. */
double wrap_degrees(double angle);

/* The change of the angles that a small `change` of the direction causes at `at`. */
Angles angles_change(Direction at, Direction change);

/* Standard deviations of the angles. They are infinite where the angles are singular: theta on the
 * horizon, phi at the zenith. */
Angles angles_deviation(Direction at, Covariance2 spread);

/* The variance along a unit vector; for any other, times its squared length. */
static inline double variance_along(Covariance2 spread, Direction along)
{
    return spread.uu * square(along.u) + 2 * spread.uv * along.u * along.v +
           spread.vv * square(along.v);
}

static inline Covariance2 covariance_sum(Covariance2 a, double factor, Covariance2 b)
{
    return (Covariance2){a.uu + factor * b.uu, a.uv + factor * b.uv, a.vv + factor * b.vv};
}

static inline double direction_distance(Direction a, Direction b)
{
    return sqrt(square(a.u - b.u) + square(a.v - b.v));
}
