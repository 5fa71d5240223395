/* The exact response of the channels to a direction: f = (E^H a) (x) b. Phases refer to the
 * centroid of each array, so moving an array changes nothing. */
#pragma once

#include "lib/radar/radar.h"

typedef struct {
    Array tx, rx; /* centred, and times the phase sign */
    size_t waveforms, channels;
    const Complex *conjugate_weights; /* [tx, waveforms]; NULL for E = I */
    const double *scales;             /* [tx]: a diagonal E in its place; or NULL */
    Span span;
    double beamwidth[2]; /* in u and v: that of a uniform aperture with the same variance */
} Response;

MUST_CHECK Status response_create(Arena *arena, const Radar *radar, Response *response);

/* That of one array alone, in the transmitters' place, with E = I. Check the arena. */
Response response_of_array(Arena *arena, Array array, double phase_sign);

/* How many numbers the functions below need in `work`. */
size_t response_work_size(const Response *response);

/* transmit [waveforms] = E^H a and receive [rx] = b. */
void response_factors(const Response *response, Direction direction, Complex *work,
                      Complex *transmit, Complex *receive);

/* The same from antennas with gains [tx + rx], the transmitters first. They act before E. */
void response_with_gains(const Response *response, Direction direction, const Complex *gains,
                         Complex *work, Complex *transmit, Complex *receive);

/* a [tx], before E. */
void response_antennas(const Response *response, Direction direction, Complex *a);

/* f [channels] */
void response_vector(const Response *response, Direction direction, Complex *work, Complex *f);

/* f and its derivatives by u and by v, each [channels]. */
void response_slopes(const Response *response, Direction direction, Complex *work, Complex *f,
                     Complex *by_u, Complex *by_v);
