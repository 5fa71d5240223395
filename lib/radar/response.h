/* The exact response of the channels to a direction: f = (E^H a) (x) b. Phases refer to the
 * centroid of each array, so moving an array changes nothing. For whitened data b is whitened too.
 */
#pragma once

#include "lib/radar/radar.h"

typedef struct {
    Antennas tx, rx;
    Focus focus;
    size_t waveforms, channels;
    const Complex *conjugate_weights; /* [tx, waveforms]; NULL for E = I */
    const double *scales;             /* [tx]: a diagonal E in its place; or NULL */
    const Complex *whiten;            /* Whitener.whiten, which b goes through; or NULL */
    Span span;
    /* On a cut the span is that of a line, and the other cosine is held at this value. */
    bool on_cut;
    double held_cosine;
    double beamwidth[2]; /* in u and v: that of a uniform aperture with the same variance */
    double depth;        /* the variance of the positions along z */
    bool has_mirror;     /* the elements are isotropic, and lie in a tilted plane */
    double normal[3];    /* of that plane */
} Response;

/* Its arrays lie in the arena, except the axes of any patterns, which remain the radar's. */
MUST_CHECK Status response_create(Arena *arena, const Radar *radar, Response *response);

/* The same for data that are whitened by the receivers' noise covariance, which may be NULL. */
MUST_CHECK Status response_create_white(Arena *arena, const Radar *radar, const Complex *covariance,
                                        Response *response);

/* That of isotropic points alone, in the transmitters' place, with E = I. Check the arena. */
Response response_of_array(Arena *arena, Array array, double phase_sign);

/* Likewise for what a design weights: the radar's transmitters, or with `channels` every pair of a
 * transmitter and a receiver. */
MUST_CHECK Status response_of_side(Arena *arena, const Radar *radar, bool channels,
                                   Response *response);

/* The same response to targets `range` wavelengths from the midpoint of the two arrays' centroids,
 * from where directions then count too. 0 is the far field. */
Response response_at_range(const Response *response, double range);

/* Keep all directions on a cut along x or y, at which the other cosine is `held`. It does nothing
 * unless the array can tell the cosine along the cut. */
void response_hold_to_cut(Response *response, Span cut, double held);

/* Whether a shift of (u, v) does the same to the response wherever it starts. */
bool response_is_shift_invariant(const Response *response);

/* The nearest direction for which the response is known. Isotropic points in a plane have one
 * everywhere, also outside the unit circle. On a cut it is the nearest direction of the cut. */
Direction response_confine(const Response *response, Direction direction);

/* Whether the direction has a mirror image above the horizon that gives the same response. *behind
 * says that the direction itself lies behind the elements' plane. */
bool response_mirror(const Response *response, Direction direction, Direction *image, bool *behind);

/* About the share of a response's energy that interpolating the patterns gets wrong. */
double response_roughness(const Response *response);

/* The narrowest that a beam gets along `axis` within `theta` degrees of the zenith. Elements at
 * different heights make it narrower towards the horizon. */
double response_finest_beam(const Response *response, size_t axis, double theta);

/* How many numbers the functions below need in `work`. */
size_t response_work_size(const Response *response);

/* transmit [waveforms] = E^H a and receive [rx] = b. */
void response_factors(const Response *response, Direction direction, Complex *work,
                      Complex *transmit, Complex *receive);

/* The same from antennas with gains [tx + rx], the transmitters first. They act before E,
 * and b is not whitened. */
void response_with_gains(const Response *response, Direction direction, const Complex *gains,
                         Complex *work, Complex *transmit, Complex *receive);

/* a [tx] before E, and b [rx] before any whitening. */
void response_antennas(const Response *response, Direction direction, Complex *work, Complex *a,
                       Complex *b);

/* f [channels] */
void response_vector(const Response *response, Direction direction, Complex *work, Complex *f);

/* f and its derivatives by u and by v, each [channels]. */
void response_slopes(const Response *response, Direction direction, Complex *work, Complex *f,
                     Complex *by_u, Complex *by_v);
