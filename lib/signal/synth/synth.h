/* Simulated echoes: point targets seen through the real array and E, in Gaussian noise. */
#pragma once

#include "lib/base/limits.h"
#include "lib/radar/response.h"

typedef struct {
    Angles angles;
    double power_db;
    double range, doppler; /* bins */
    bool steady;           /* keeps its amplitude through a block; otherwise Swerling II */
    /* NaN, unless the target was given in these units. targets_to_bins then converts them. */
    double range_m, velocity_mps;
} Target;

typedef struct {
    Target at[LIMIT_TARGETS];
    size_t count;
} Targets;

/* Signal-to-noise ratios in dB; INFINITY means no noise. */
typedef struct {
    double first, step;
    size_t count;
} Sweep;

static inline double sweep_value(const Sweep *sweep, size_t index)
{
    return sweep->first + sweep->step * (double)index;
}

typedef struct {
    const Targets *targets;
    size_t pulses;
    bool fast_time;       /* samples; otherwise snapshots */
    size_t gates;         /* coded pulses: delays in the receive window; 0 for enough */
    bool coherent;        /* all targets fluctuate alike */
    bool input_snr;       /* E counts as scaled to unit power, and the SNR is that at the input */
    bool perturb;         /* each block has antenna errors of its own, from the radar's tolerance */
    const Complex *gains; /* [channels], or NULL */
    uint64_t seed;
    const Targets *jammers; /* or NULL; their power_db is over the radar's mean noise */
} Scene;

/* A block is the sum over the targets of signature (x) amplitudes (x) echo, [rows, pulses, length].
 */
typedef struct {
    Scene scene;
    Radar radar;
    Response response;
    size_t rows, length;
    Complex *signatures; /* [targets, rows] */
    Complex32 *echoes;   /* [targets, length] */
    double amplitude[LIMIT_TARGETS];
    double ranges[LIMIT_TARGETS]; /* for response_at_range */
    const Complex *jammed; /* the noise covariance [rx, rx] with the jammers; NULL without any */
    Whitener noise;
    double signal_power; /* what the SNR compares with the noise variance */
} Synth;

/* Set the range and the Doppler, in bins, of targets that were given in metres and m/s. A coded
 * pulse is delayed by the nearest whole sample. For fast time the radar's waveforms must have been
 * fixed. */
MUST_CHECK Status targets_to_bins(const Radar *radar, size_t pulses, Targets *targets);

/* Refuse a scene whose blocks no frame could carry. It reads only the number of the radar's
 * samples, not its waveforms. */
MUST_CHECK Status synth_check_size(const Radar *radar, const Scene *wanted);

/* For fast time the radar's waveforms must have been fixed. Its arrays must outlive the result. */
MUST_CHECK Status synth_create(Arena *arena, const Radar *radar, const Scene *scene, Synth *synth);

double synth_noise_variance(const Synth *synth, double snr_db);

/* Block `index`, which depends on nothing but that and the seed: its amplitudes P
 * [targets, pulses] and its signal [rows, pulses, length]. */
MUST_CHECK Status synth_block(Arena *scratch, const Synth *synth, uint64_t index,
                              double noise_variance, Complex *amplitudes, Complex32 *signal);
