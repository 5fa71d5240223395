/* The hardware: who transmits what, and who listens. A Radar owns none of its memory. */
#pragma once

#include "lib/base/random.h"
#include "lib/radar/antennas.h"
#include "lib/radar/array_shape.h"
#include "lib/radar/capture_layout.h"
#include "lib/radar/receiver_noise.h"

/* Standard deviations of each antenna's gain and phase. */
typedef struct {
    bool stated;
    double gain_db, phase_deg;
} Tolerance;

/* Beyond these an antenna has no response to speak of. */
#define MOST_TOLERANCE_DB 6
#define MOST_TOLERANCE_DEG 45

/* What a calibrated radar usually keeps to. */
#define ORDINARY_TOLERANCE ((Tolerance){false, 0.5, 5})

/* The variances of the real and the imaginary part of the logarithm of an antenna's gain. */
static inline double tolerance_of_gain(Tolerance tolerance)
{
    return square(tolerance.gain_db * M_LN10 / 20);
}

static inline double tolerance_of_phase(Tolerance tolerance)
{
    return square(tolerance.phase_deg * DEGREE);
}

static inline double tolerance_variance(Tolerance tolerance)
{
    return tolerance_of_gain(tolerance) + tolerance_of_phase(tolerance);
}

#define CODE_NAMES "tdm|hadamard|ddma"

/* With CODE_TDM, E is the identity unless a design has replaced it. */
typedef enum { CODE_TDM, CODE_HADAMARD, CODE_DDMA } Code;

typedef struct {
    Array tx, rx;           /* a passive array has one transmitter, at the origin */
    size_t waveforms;       /* V */
    const Complex *weights; /* E [tx, V] */
    double phase_sign;      /* an element responds with exp(phase_sign 2 pi j (u, v) . p) */
    Code code;              /* that E stands for */
    bool passive;
    const double *rx_polarity; /* [rx] of +1 or -1, which tb-import undoes; or NULL */
    double frequency;          /* Hz; this and all below are 0 when unknown */
    size_t samples;            /* L: of one coded pulse, or of one chirp */
    size_t code_count;
    const Complex *codes; /* [code_count, L]; NULL for the default waveforms */
    double chirp_slope, sample_rate, chirp_period;
    Tolerance tolerance;
    Hardware tx_hardware, rx_hardware;
    ReceiverNoise noise;
    Capture capture;
} Radar;

static inline size_t radar_channels(const Radar *radar)
{
    return radar->waveforms * radar->rx.count;
}

static inline bool radar_is_fmcw(const Radar *radar)
{
    return radar->chirp_slope > 0;
}

MUST_CHECK Status tolerance_check(Tolerance tolerance);

/* gains [count]: each antenna's factor, log-normal in size and normal in phase. */
void tolerance_draw(Random *random, Tolerance tolerance, size_t count, Complex *gains);

/* Whether it is isotropic points in the x-y plane, as all radars of format version 1 are. */
bool radar_is_ideal(const Radar *radar);

/* Check every field against the others and against the limits. */
MUST_CHECK Status radar_check(const Radar *radar);

/* Fails if the numbers, which the message calls `name`, are all zero or out of range. */
MUST_CHECK Status weights_check(const Complex *values, size_t count, const char *name);

/* Give every transmitter its own waveform: E = I. */
MUST_CHECK Status radar_set_identity(Arena *arena, Radar *radar);
bool radar_has_identity(const Radar *radar);

/* Whether the channels of both mean the same, and respond alike to a target. */
bool radar_same_channels(const Radar *a, const Radar *b);

/* A copy of just what that compares, which outlives the original. Check the arena. */
Radar radar_copy_channels(Arena *arena, const Radar *radar);

/* The covariance of the sum co-array's positions. */
Covariance2 radar_covariance(const Radar *radar);

/* The same with z, and which direction cosines that tells. An arc counts as a line, for targets in
 * its plane. */
Covariance3 radar_covariance3(const Radar *radar);
Span radar_span(const Radar *radar);

/* Settle `samples`, and for coded pulses exactly V `codes`, from the defaults where unset. */
MUST_CHECK Status radar_fix_waveforms(Arena *arena, Radar *radar);

/* Metres per range bin, and metres a second (away from the radar) per Doppler bin in a block of
 * `pulses`. 0 if the radar's settings do not tell. */
double radar_range_step(const Radar *radar);
double radar_velocity_step(const Radar *radar, size_t pulses);
