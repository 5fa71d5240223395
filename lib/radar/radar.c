#include "lib/radar/radar.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/base/random.h"

enum { DEFAULT_CODE_LENGTH = 32, DEFAULT_CHIRP_LENGTH = 256 };

static Status check_array(Array array, const char *name, size_t limit)
{
    if (array.count == 0 || array.count > limit)
        return FAIL(TB_BAD_DATA, "the radar has %zu %s, but 1 to %zu are allowed", array.count,
                    name, limit);
    for (size_t i = 0; i < 2 * array.count; i++)
        if (!(fabs(array.xy[i]) <= LIMIT_POSITION))
            return FAIL(TB_BAD_DATA,
                        "one of the %s lies at %g wavelengths, beyond the limit of %g: check the "
                        "positions, --units and --frequency",
                        name, array.xy[i], LIMIT_POSITION);
    return TB_OK;
}

Status weights_check(const Complex *values, size_t count, const char *name)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += norm2(values[i]);
    if (!(sum > 1e-60 && sum < 1e60))
        return FAIL(TB_BAD_DATA, "the %s are all zero, out of range, or hold NaN or Inf", name);
    return TB_OK;
}

static Status check_timing(const Radar *radar)
{
    const double settings[] = {radar->frequency, radar->chirp_slope, radar->sample_rate,
                               radar->chirp_period};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (settings[i] != 0 && !(settings[i] >= 1e-30 && settings[i] <= 1e30))
            return FAIL(TB_BAD_DATA, "the frequency, chirp slope, sample rate and chirp period "
                                     "must be positive and finite");
    if (radar->samples > LIMIT_SAMPLES)
        return FAIL(TB_BAD_DATA, "%zu samples a pulse exceed the limit of %zu", radar->samples,
                    LIMIT_SAMPLES);
    if (radar_is_fmcw(radar) && (radar->sample_rate == 0 || radar->codes || radar->passive))
        return FAIL(TB_BAD_DATA,
                    "an FMCW radar needs a sample rate and transmitters, and takes no waveforms");
    return TB_OK;
}

void tolerance_draw(Random *random, Tolerance tolerance, size_t count, Complex *gains)
{
    /* Each part of a circular Gaussian has variance 1/2. */
    const double gain = sqrt(2 * tolerance_of_gain(tolerance));
    const double phase = sqrt(2 * tolerance_of_phase(tolerance));
    for (size_t m = 0; m < count; m++) {
        const Complex z = random_gaussian(random);
        gains[m] = cexp(complex_of(gain * creal(z), phase * cimag(z)));
    }
}

Status tolerance_check(Tolerance tolerance)
{
    if (!(tolerance.gain_db >= 0 && tolerance.gain_db <= MOST_TOLERANCE_DB &&
          tolerance.phase_deg >= 0 && tolerance.phase_deg <= MOST_TOLERANCE_DEG))
        return FAIL(TB_BAD_USAGE,
                    "a tolerance of %g dB and %g degrees is not within 0:%d dB and 0:%d degrees: "
                    "measure larger errors with tb-calibrate",
                    tolerance.gain_db, tolerance.phase_deg, MOST_TOLERANCE_DB, MOST_TOLERANCE_DEG);
    return TB_OK;
}

bool radar_is_ideal(const Radar *radar)
{
    return !radar->tx.z && !radar->rx.z && hardware_is_ideal(&radar->tx_hardware) &&
           hardware_is_ideal(&radar->rx_hardware);
}

static Status check_hardware(const Radar *radar, Array array, const Hardware *hardware,
                             const char *name)
{
    for (size_t i = 0; array.z && i < array.count; i++)
        if (!(fabs(array.z[i]) <= LIMIT_POSITION))
            return FAIL(TB_BAD_DATA,
                        "one of the %s has a z of %g wavelengths, beyond the limit of %g", name,
                        array.z[i], LIMIT_POSITION);
    if (hardware->coupling)
        TRY(weights_check(hardware->coupling, array.count * array.count, "coupling factors"));
    if (!hardware->pattern.values)
        return TB_OK;
    TRY(status_at(pattern_check(&hardware->pattern), "%s", name));
    const Coverage coverage = pattern_coverage(&hardware->pattern);
    if (coverage.is_cut && radar_span(radar) != (coverage.axis ? SPAN_Y : SPAN_X))
        return FAIL(
            TB_BAD_DATA,
            "the patterns of the %s are one cut at phi = %g, which serves only a line along "
            "%c: give patterns over theta and phi",
            name, hardware->pattern.phi[0], "xy"[coverage.axis]);
    return TB_OK;
}

Status radar_check(const Radar *radar)
{
    TRY(check_array(radar->tx, "transmitters", LIMIT_TRANSMITTERS));
    TRY(check_array(radar->rx, "receivers", LIMIT_RECEIVERS));
    if (radar->waveforms == 0 || radar->waveforms > LIMIT_WAVEFORMS)
        return FAIL(TB_BAD_DATA, "the radar has %zu waveforms, but 1 to %zu are allowed",
                    radar->waveforms, LIMIT_WAVEFORMS);
    const size_t pairs = size_max(radar->tx.count, radar->waveforms) * radar->rx.count;
    if (pairs > LIMIT_CHANNELS)
        return FAIL(TB_BAD_DATA, "the radar has %zu channels, beyond the limit of %zu", pairs,
                    LIMIT_CHANNELS);
    if (radar->passive && (radar->tx.count != 1 || radar->waveforms != 1))
        return FAIL(TB_BAD_DATA, "a passive array cannot have several transmitters or waveforms");
    TRY(weights_check(radar->weights, radar->tx.count * radar->waveforms, "weights"));
    if (radar->codes)
        TRY(weights_check(radar->codes, radar->code_count * radar->samples, "waveforms"));
    for (size_t n = 0; radar->rx_polarity && n < radar->rx.count; n++)
        if (fabs(radar->rx_polarity[n]) != 1)
            return FAIL(TB_BAD_DATA, "a receiver's polarity must be 1 or -1");
    TRY(tolerance_check(radar->tolerance));
    TRY(check_hardware(radar, radar->tx, &radar->tx_hardware, "transmitters"));
    TRY(check_hardware(radar, radar->rx, &radar->rx_hardware, "receivers"));
    return check_timing(radar);
}

Status radar_set_identity(Arena *arena, Radar *radar)
{
    const size_t count = radar->tx.count;
    TRY(check_array(radar->tx, "transmitters", LIMIT_TRANSMITTERS));
    Complex *const weights = ZEROS(arena, Complex, count * count);
    TRY(arena_check(arena));
    for (size_t m = 0; m < count; m++)
        weights[m * count + m] = 1;
    radar->weights = weights;
    radar->waveforms = count;
    return TB_OK;
}

bool radar_has_identity(const Radar *radar)
{
    const size_t count = radar->tx.count;
    bool same = radar->waveforms == count;
    for (size_t i = 0; same && i < count * count; i++)
        same = radar->weights[i] == (i % (count + 1) == 0 ? 1 : 0);
    return same;
}

static bool same_numbers(const double *a, const double *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

static size_t pattern_bytes(const Pattern *pattern, size_t count)
{
    return count * pattern->size[0] * pattern->size[1] * dtype_size(pattern->dtype);
}

/* Either may be NULL. */
static bool same_bytes(const void *a, const void *b, size_t size)
{
    return a && b ? memcmp(a, b, size) == 0 : a == b;
}

static bool same_hardware(const Hardware *a, const Hardware *b, size_t count)
{
    const Pattern *const p = &a->pattern, *const q = &b->pattern;
    return same_bytes(a->coupling, b->coupling, count * count * sizeof(Complex)) &&
           p->size[0] == q->size[0] && pattern_bytes(p, count) == pattern_bytes(q, count) &&
           p->size[1] == q->size[1] &&
           same_bytes(p->theta, q->theta, p->size[0] * sizeof(double)) &&
           same_bytes(p->phi, q->phi, p->size[1] * sizeof(double)) &&
           same_bytes(p->values, q->values, pattern_bytes(p, count));
}

static Array copy_array(Arena *arena, Array array)
{
    return (Array){array.count, COPY(arena, double, array.xy, 2 * array.count),
                   array.z ? COPY(arena, double, array.z, array.count) : NULL};
}

static Hardware copy_hardware(Arena *arena, const Hardware *hardware, size_t count)
{
    Hardware copy = *hardware;
    Pattern *const pattern = &copy.pattern;
    if (copy.coupling)
        copy.coupling = COPY(arena, Complex, copy.coupling, count * count);
    if (!pattern->values)
        return copy;
    pattern->theta = COPY(arena, double, pattern->theta, pattern->size[0]);
    pattern->phi = COPY(arena, double, pattern->phi, pattern->size[1]);
    pattern->values = COPY(arena, char, pattern->values, pattern_bytes(pattern, count));
    return copy;
}

bool radar_same_channels(const Radar *a, const Radar *b)
{
    return a->tx.count == b->tx.count && a->rx.count == b->rx.count &&
           a->waveforms == b->waveforms && a->phase_sign == b->phase_sign &&
           same_numbers(a->tx.xy, b->tx.xy, 2 * a->tx.count) &&
           same_numbers(a->rx.xy, b->rx.xy, 2 * a->rx.count) &&
           same_bytes(a->tx.z, b->tx.z, a->tx.count * sizeof(double)) &&
           same_bytes(a->rx.z, b->rx.z, a->rx.count * sizeof(double)) &&
           same_hardware(&a->tx_hardware, &b->tx_hardware, a->tx.count) &&
           same_hardware(&a->rx_hardware, &b->rx_hardware, a->rx.count) &&
           same_numbers((const double *)a->weights, (const double *)b->weights,
                        2 * a->tx.count * a->waveforms);
}

Radar radar_copy_channels(Arena *arena, const Radar *radar)
{
    return (Radar){.tx = copy_array(arena, radar->tx),
                   .rx = copy_array(arena, radar->rx),
                   .waveforms = radar->waveforms,
                   .weights =
                       COPY(arena, Complex, radar->weights, radar->tx.count * radar->waveforms),
                   .phase_sign = radar->phase_sign,
                   .tx_hardware = copy_hardware(arena, &radar->tx_hardware, radar->tx.count),
                   .rx_hardware = copy_hardware(arena, &radar->rx_hardware, radar->rx.count)};
}

Covariance3 radar_covariance3(const Radar *radar)
{
    return covariance3_sum(array_covariance3(radar->tx), array_covariance3(radar->rx));
}

Span radar_span(const Radar *radar)
{
    const Span above = span_of(radar_covariance(radar)),
               span = shape_span(radar_covariance3(radar));
    const size_t axis = above == SPAN_Y;
    const bool is_arc = span == SPAN_PLANE && span_is_axis(above) &&
                        array_is_row(radar->tx, axis) && array_is_row(radar->rx, axis);
    return is_arc ? above : span;
}

Covariance2 radar_covariance(const Radar *radar)
{
    return covariance_sum(array_covariance(radar->tx), 1, array_covariance(radar->rx));
}

/* Rows of the DFT matrix are orthogonal and of constant modulus. One pseudo-random quadriphase
 * code on all of them keeps that, and spreads their range sidelobes. Recordings depend on these
 * values: the stream's specification states them, and they must never change. */
static void default_codes(size_t count, size_t length, Complex *codes)
{
    Random random = {0};
    for (size_t l = 0; l < length; l++) {
        const double chip = 0.25 * (double)(random_bits(&random) >> 62);
        for (size_t v = 0; v < count; v++)
            codes[v * length + l] =
                phasor(chip + (double)(v * l % length) / (double)length) / sqrt((double)length);
    }
}

Status radar_fix_waveforms(Arena *arena, Radar *radar)
{
    const size_t count = radar->waveforms;
    if (radar->passive)
        return FAIL(TB_BAD_DATA, "a passive array has no waveforms: its samples are snapshots");
    if (radar_is_fmcw(radar)) {
        radar->samples = radar->samples ? radar->samples : DEFAULT_CHIRP_LENGTH;
        return TB_OK;
    }
    if (radar->samples == 0)
        radar->samples = size_max(DEFAULT_CODE_LENGTH, count);
    if (radar->samples < count)
        return FAIL(TB_BAD_DATA,
                    "%zu waveforms cannot be orthogonal in %zu samples: give tb-radar --samples "
                    "%zu or more",
                    count, radar->samples, count);
    if (radar->codes && radar->code_count < count)
        return FAIL(TB_BAD_DATA,
                    "the radar sends %zu waveforms, but the file of tb-radar --waveforms holds %zu",
                    count, radar->code_count);
    radar->code_count = count;
    if (radar->codes)
        return TB_OK;
    TRY(limit_check_result(count * radar->samples * sizeof(Complex), "the waveforms",
                           "lower tb-radar --samples, or use tb-synth --emit snapshots"));
    Complex *const codes = ARRAY(arena, Complex, count * radar->samples);
    TRY(arena_check(arena));
    default_codes(count, radar->samples, codes);
    radar->codes = codes;
    return TB_OK;
}

double radar_range_step(const Radar *radar)
{
    if (!radar_is_fmcw(radar))
        return radar->sample_rate > 0 ? LIGHT_SPEED / (2 * radar->sample_rate) : 0;
    if (radar->samples == 0)
        return 0;
    return LIGHT_SPEED * radar->sample_rate / (2 * radar->chirp_slope * (double)radar->samples);
}

double radar_velocity_step(const Radar *radar, size_t pulses)
{
    if (radar->frequency == 0 || radar->chirp_period == 0)
        return 0;
    const double step = LIGHT_SPEED / (2 * radar->frequency * radar->chirp_period * (double)pulses);
    /* A beat's phase grows with range, and its transmitters take turns; an echo's phase falls. */
    return radar_is_fmcw(radar) ? step / (double)radar->waveforms : -step;
}
