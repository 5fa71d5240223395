/* What a design is for, and the pattern that given weights make. */
#pragma once

#include "lib/radar/radar.h"
#include "lib/radar/virtual.h"
#include "lib/solver/norm.h"

#define DESIGN_SIDES "transmit|receive"

typedef enum { SIDE_TRANSMIT, SIDE_RECEIVE } Side;

typedef struct {
    Sector sector;
    double guard[2]; /* degrees in theta and phi */
    Virtual array;
    Side side;
    Norm error_norm, sidelobe_norm;
    const Complex *weights; /* E [transmitters, V], or [channels, V] on the receive side */
} Design;

/* The geometry of a design, ready to evaluate. */
typedef struct {
    Array real, ideal; /* centred, and times the phase sign */
    Virtual array;
    Span span;
    Region sector, sidelobes;
    double aperture; /* wavelengths: sets how finely the pattern must be sampled */
} Fit;

/* Fails if the virtual array asks for more than the real one can give. A virtual line is turned
 * to follow a real one along y. */
MUST_CHECK Status fit_create(Arena *arena, const Radar *radar, Design *design, Fit *fit);

/* a [real.count], and the virtual array's steering vector [ideal.count]. */
void fit_steering(const Fit *fit, Direction direction, Complex *a);
void fit_ideal(const Fit *fit, Direction direction, Complex *ideal);

/* out [count, V] = E^H a for each direction, less the ideal vector if `as_error`. */
MUST_CHECK Status fit_pattern(Arena *scratch, const Fit *fit, const Complex *weights,
                              const Direction *directions, size_t count, bool as_error,
                              Complex *out);
