/* The hardware: who transmits what, and who listens. A Radar owns none of its memory. */
#pragma once

#include "lib/radar/array.h"

typedef struct {
    Array tx, rx;           /* a passive array has one transmitter, at the origin */
    size_t waveforms;       /* V */
    const Complex *weights; /* E [tx, V] */
    double phase_sign;      /* an element responds with exp(phase_sign 2 pi j (u, v) . p) */
    bool passive;
    const double *rx_polarity; /* [rx] of +1 or -1, which tb-import undoes; or NULL */
    double frequency;          /* Hz; this and all below are 0 when unknown */
    size_t samples;            /* L: of one coded pulse, or of one chirp */
    size_t code_count;
    const Complex *codes; /* [code_count, L]; NULL for the default waveforms */
    double chirp_slope, sample_rate, chirp_period;
} Radar;

static inline size_t radar_channels(const Radar *radar)
{
    return radar->waveforms * radar->rx.count;
}

static inline bool radar_is_fmcw(const Radar *radar)
{
    return radar->chirp_slope > 0;
}

/* Check every field against the others and against the limits. */
MUST_CHECK Status radar_check(const Radar *radar);

/* Fails if the numbers, which the message calls `name`, are all zero or out of range. */
MUST_CHECK Status weights_check(const Complex *values, size_t count, const char *name);

/* Give every transmitter its own waveform: E = I. */
MUST_CHECK Status radar_set_identity(Arena *arena, Radar *radar);
bool radar_has_identity(const Radar *radar);

/* The covariance of the sum co-array's positions. */
Spread radar_spread(const Radar *radar);

/* Settle `samples`, and for coded pulses exactly V `codes`, from the defaults where unset. */
MUST_CHECK Status radar_fix_waveforms(Arena *arena, Radar *radar);

/* Metres per range bin, and metres a second (away from the radar) per Doppler bin in a block of
 * `pulses`. 0 if the radar's settings do not tell. */
double radar_range_step(const Radar *radar);
double radar_velocity_step(const Radar *radar, size_t pulses);
