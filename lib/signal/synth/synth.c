#include "lib/signal/synth/synth.h"

#include <string.h>

#include "lib/base/random.h"
#include "lib/design/pattern_coverage.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/near_field.h"

/* The antennas' errors come from a generator of their own, so that amplitudes and noise are the
 * same with and without them. */
#define ERROR_SEED ((uint64_t)1 << 63)

static bool sends_codes(const Radar *radar, const Scene *scene)
{
    return scene->fast_time && !radar_is_fmcw(radar);
}

/* Coded waveforms overlap in time: each receiver hears their sum, weighted by E^H a and delayed. */
static void coded_echo(const Radar *radar, const Target *target, const Complex *transmit,
                       Complex32 *echo)
{
    for (size_t l = 0; l < radar->samples; l++) {
        Complex sum = 0;
        for (size_t v = 0; v < radar->waveforms; v++)
            sum += transmit[v] * radar->codes[v * radar->samples + l];
        echo[(size_t)lround(target->range) + l] = (Complex32)sum;
    }
}

/* A beat tone of unit energy; for snapshots a single 1. */
static void beat_echo(const Target *target, size_t length, Complex32 *echo)
{
    for (size_t l = 0; l < length; l++)
        echo[l] =
            (Complex32)(phasor(target->range * (double)l / (double)length) / sqrt((double)length));
}

static void channel_signature(const Radar *radar, const Scene *scene, const Target *target,
                              const Complex *transmit, const Complex *receive, Complex *signature)
{
    const size_t receivers = radar->rx.count, slots = radar->waveforms * scene->pulses;
    for (size_t v = 0; v < radar->waveforms; v++) {
        /* Time-division transmitters take turns, and the target moves on between them. */
        const double lag = radar_is_fmcw(radar) ? target->doppler * (double)v / (double)slots : 0;
        for (size_t n = 0; n < receivers; n++) {
            const size_t c = v * receivers + n;
            signature[c] =
                transmit[v] * receive[n] * phasor(lag) * (scene->gains ? scene->gains[c] : 1);
        }
    }
}

/* Target k's signature, and for coded pulses its echo: all that depends on the antennas. */
static void see_target(const Synth *synth, size_t k, const Complex *transmit,
                       const Complex *receive, Complex *signatures, Complex32 *echoes)
{
    const Target *const target = &synth->scene.targets->at[k];
    Complex *const signature = signatures + k * synth->rows;
    if (sends_codes(&synth->radar, &synth->scene)) {
        memcpy(signature, receive, synth->rows * sizeof *receive);
        coded_echo(&synth->radar, target, transmit, echoes + k * synth->length);
    } else {
        channel_signature(&synth->radar, &synth->scene, target, transmit, receive, signature);
    }
}

static Response response_to(const Synth *synth, size_t k)
{
    return response_at_range(&synth->response, synth->ranges[k]);
}

static Status range_to_bin(const Radar *radar, Target *target)
{
    const double step = radar_range_step(radar);
    if (step == 0)
        return FAIL(TB_BAD_USAGE,
                    "range_m= needs a radar that tells ranges in metres: give tb-radar "
                    "--sample-rate, and for FMCW --chirp-slope; or give range= in bins");
    const double bins = (double)(radar_is_fmcw(radar) ? radar->samples : LIMIT_SAMPLES);
    target->range = (target->range_m + radar->capture.range_bias) / step;
    if (!(target->range >= 0 && target->range < bins))
        return FAIL(TB_BAD_USAGE, "range_m=%g lies outside the radar's ranges, which end at %.4g m",
                    target->range_m, bins * step - radar->capture.range_bias);
    if (!radar_is_fmcw(radar))
        target->range = round(target->range);
    return TB_OK;
}

/* Transmitters that take turns let the simulation go beyond the span of the Doppler bins. */
static double fastest_doppler(const Radar *radar, size_t pulses)
{
    return 0.5 * (double)(pulses * (radar_is_fmcw(radar) ? radar->waveforms : 1));
}

static Status velocity_to_bin(const Radar *radar, size_t pulses, Target *target)
{
    const double step = radar_velocity_step(radar, pulses);
    if (step == 0)
        return FAIL(TB_BAD_USAGE, "velocity_mps= needs a radar that tells speeds: give tb-radar "
                                  "--frequency and --chirp-period; or give doppler= in bins");
    target->doppler = target->velocity_mps / step;
    if (fabs(target->doppler) > fastest_doppler(radar, pulses))
        return FAIL(TB_BAD_USAGE,
                    "velocity_mps=%g would alias: keep it within +-%.4g, or shorten --chirp-period",
                    target->velocity_mps, fabs(step) * fastest_doppler(radar, pulses));
    return TB_OK;
}

Status targets_to_bins(const Radar *radar, size_t pulses, Targets *targets)
{
    for (Target *target = targets->at; target < targets->at + targets->count; target++) {
        if (!isnan(target->range_m))
            TRY(range_to_bin(radar, target));
        if (!isnan(target->velocity_mps))
            TRY(velocity_to_bin(radar, pulses, target));
    }
    return TB_OK;
}

/* Check that the targets fit the block, and settle the gates of coded pulses. */
static Status place_targets(const Radar *radar, Scene *scene)
{
    enum { SPARE_GATES = 16 };
    const double fastest = fastest_doppler(radar, scene->pulses);
    double furthest = 0;
    for (size_t k = 0; k < scene->targets->count; k++) {
        const Target *const target = &scene->targets->at[k];
        furthest = fmax(furthest, target->range);
        if (fabs(target->doppler) > fastest)
            return FAIL(TB_BAD_USAGE, "doppler=%g would alias in %zu pulses: keep it within +-%g",
                        target->doppler, scene->pulses, fastest);
        if (sends_codes(radar, scene) && target->range != floor(target->range))
            return FAIL(TB_BAD_USAGE, "range=%g: coded pulses are delayed by whole samples",
                        target->range);
    }
    if (!scene->fast_time && furthest > 0)
        return FAIL(TB_BAD_USAGE, "a range needs fast time, which snapshots do not have");
    if (scene->gates == 0)
        scene->gates = furthest > 0 ? (size_t)furthest + 1 + SPARE_GATES : 1;
    const size_t bins = radar_is_fmcw(radar) ? radar->samples : scene->gates;
    if (scene->fast_time && furthest >= (double)bins)
        return FAIL(TB_BAD_USAGE, "range=%g lies beyond the last range bin, %zu: raise %s",
                    furthest, bins - 1, radar_is_fmcw(radar) ? "tb-radar --samples" : "--gates");
    return TB_OK;
}

static size_t row_count(const Radar *radar, const Scene *scene)
{
    return sends_codes(radar, scene) ? radar->rx.count : radar_channels(radar);
}

static size_t row_length(const Radar *radar, const Scene *placed)
{
    if (!placed->fast_time)
        return 1;
    return radar->samples + (sends_codes(radar, placed) ? placed->gates - 1 : 0);
}

/* Place the targets, and refuse a block that is too large. */
static Status settle_scene(const Radar *radar, Scene *scene)
{
    TRY(place_targets(radar, scene));
    const size_t rows = row_count(radar, scene), length = row_length(radar, scene);
    const size_t bytes = size_product(rows * scene->pulses, length * sizeof(Complex32));
    if (length > LIMIT_SAMPLES)
        return FAIL(TB_BAD_USAGE,
                    "a window of %zu samples would exceed the limit of %zu: use fewer --gates",
                    length, LIMIT_SAMPLES);
    if (bytes > LIMIT_BLOCK_BYTES)
        return FAIL(TB_BAD_USAGE,
                    "a block of %zu x %zu x %zu samples would exceed %zu bytes: use fewer pulses",
                    rows, scene->pulses, length, LIMIT_BLOCK_BYTES);
    return TB_OK;
}

Status synth_check_size(const Radar *radar, const Scene *wanted)
{
    Scene scene = *wanted;
    TRY(settle_scene(radar, &scene));
    const size_t signal = row_count(radar, &scene) * row_length(radar, &scene) * sizeof(Complex32);
    const size_t truth = scene.targets->count * sizeof(Complex);
    return limit_check_result((signal + truth) * scene.pulses, "a block with its truth",
                              "use fewer pulses or targets");
}

/* Each jammer adds its power times b b^H to the radar's own covariance. */
static Status describe_noise(Arena *arena, Synth *synth)
{
    const Targets *const jammers = synth->scene.jammers;
    const Complex *const own = synth->radar.noise.covariance;
    const size_t n = synth->radar.rx.count;
    if (!jammers || jammers->count == 0)
        return whitener_create(arena, own, n, &synth->noise);
    if (n > LIMIT_COVARIANCE_ROWS)
        return FAIL(TB_BAD_USAGE, "--jammer serves at most %zu receivers", LIMIT_COVARIANCE_ROWS);
    Complex *const sum = ARRAY(arena, Complex, n * n);
    Complex *const b = ARRAY(arena, Complex, n);
    Complex *const work = ARRAY(arena, Complex, antennas_work_size(&synth->response.rx));
    TRY(arena_check(arena));
    for (size_t i = 0; i < n * n; i++)
        sum[i] = own ? own[i] : i % (n + 1) == 0;
    for (const Target *jammer = jammers->at; jammer < jammers->at + jammers->count; jammer++) {
        TRY(coverage_check_target(&synth->radar, jammer->angles));
        antennas_steer(&synth->response.rx, direction_of(jammer->angles), (Focus){0}, 1, work, b);
        const double power = pow(10, jammer->power_db / 10) * (double)n / energy(b, n);
        for (size_t i = 0; i < n * n; i++)
            sum[i] += power * b[i / n] * conj(b[i % n]);
    }
    synth->jammed = sum;
    return whitener_create(arena, sum, n, &synth->noise);
}

Status synth_create(Arena *arena, const Radar *radar, const Scene *wanted, Synth *synth)
{
    Scene placed = *wanted;
    const Scene *const scene = &placed;
    TRY(settle_scene(radar, &placed));
    const size_t count = scene->targets->count, receivers = radar->rx.count;
    const size_t rows = row_count(radar, scene), length = row_length(radar, scene);
    Response response;
    TRY(response_create(arena, radar, &response));
    *synth = (Synth){.scene = *scene,
                     .radar = *radar,
                     .response = response,
                     .rows = rows,
                     .length = length,
                     .signatures = ARRAY(arena, Complex, count * rows),
                     .echoes = ZEROS(arena, Complex32, count * length)};
    Complex *const work = ARRAY(arena, Complex, response_work_size(&response));
    Complex *const transmit = ARRAY(arena, Complex, radar->waveforms);
    Complex *const receive = ARRAY(arena, Complex, receivers);
    TRY(arena_check(arena));
    const NearField near_field = near_field_of(radar);
    const double scale =
        scene->input_snr ? 1 / sqrt(energy(radar->weights, radar->tx.count * radar->waveforms)) : 1;
    for (size_t k = 0; k < count; k++) {
        const Target *const target = &scene->targets->at[k];
        TRY(coverage_check_target(radar, target->angles));
        synth->ranges[k] = near_range(&near_field, target->range * radar_range_step(radar));
        const Response focused = response_to(synth, k);
        response_factors(&focused, direction_of(target->angles), work, transmit, receive);
        const double heard = hardware_is_ideal(&radar->rx_hardware)
                                 ? 1
                                 : energy(receive, receivers) / (double)receivers;
        synth->amplitude[k] = scale * pow(10, target->power_db / 20);
        synth->signal_power += square(synth->amplitude[k]) * heard *
                               energy(transmit, radar->waveforms) / (double)radar->waveforms;
        see_target(synth, k, transmit, receive, synth->signatures, synth->echoes);
        if (!sends_codes(radar, scene))
            beat_echo(target, length, synth->echoes + k * length);
    }
    if (scene->input_snr || count == 0)
        synth->signal_power = 1;
    return describe_noise(arena, synth);
}

double synth_noise_variance(const Synth *synth, double snr_db)
{
    return synth->signal_power * pow(10, -snr_db / 10);
}

static void draw_amplitudes(const Synth *synth, Random *random, Complex *amplitudes)
{
    const Scene *const scene = &synth->scene;
    const size_t pulses = scene->pulses;
    const Random shared = random_create(random_bits(random), 0);
    for (size_t k = 0; k < scene->targets->count; k++) {
        const Target *const target = &scene->targets->at[k];
        Random copy = shared;
        Random *const source = scene->coherent ? &copy : random;
        Complex start = synth->amplitude[k];
        if (target->steady || scene->coherent)
            start *= phasor(random_uniform(random));
        for (size_t q = 0; q < pulses; q++)
            amplitudes[k * pulses + q] =
                start * (target->steady ? phasor(target->doppler * (double)q / (double)pulses)
                                        : random_gaussian(source));
    }
}

/* Give a copy of the Synth the signatures and echoes of block `index`'s antennas. */
static Status perturb(Arena *scratch, uint64_t index, Synth *synth)
{
    const Response *const response = &synth->response;
    const Targets *const targets = synth->scene.targets;
    const size_t tx = response->tx.count, rx = response->rx.count;
    Complex *const gains = ARRAY(scratch, Complex, tx + rx);
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    Complex *const transmit = ARRAY(scratch, Complex, response->waveforms);
    Complex *const receive = ARRAY(scratch, Complex, rx);
    synth->signatures = ARRAY(scratch, Complex, targets->count * synth->rows);
    synth->echoes = COPY(scratch, Complex32, synth->echoes, targets->count * synth->length);
    TRY(arena_check(scratch));
    Random random = random_create(synth->scene.seed ^ ERROR_SEED, index);
    tolerance_draw(&random, synth->radar.tolerance, tx + rx, gains);
    if (synth->radar.passive) /* its transmitter is no antenna */
        gains[0] = 1;
    for (size_t k = 0; k < targets->count; k++) {
        const Response focused = response_to(synth, k);
        response_with_gains(&focused, direction_of(targets->at[k].angles), gains, work, transmit,
                            receive);
        see_target(synth, k, transmit, receive, synth->signatures, synth->echoes);
    }
    return TB_OK;
}

static Status add_noise(Arena *scratch, const Synth *synth, Random *random, double variance,
                        Complex32 *signal)
{
    const size_t inner = synth->scene.pulses * synth->length, total = synth->rows * inner;
    const size_t receivers = synth->noise.receivers;
    NoiseState state;
    for (size_t i = 0; i < (size_t)2 * NOISE_LANES; i++) {
        const uint64_t bits = random_bits(random);
        memcpy((char *)&state + i * sizeof bits, &bits, sizeof bits);
    }
    Complex32 *const noise = synth->noise.colour ? ZEROS(scratch, Complex32, total) : signal;
    TRY(arena_check(scratch));
    kernels->add_noise(&state, (float)sqrt(variance), noise, total);
    if (!synth->noise.colour)
        return TB_OK;
    TRY(receivers_mix(scratch, synth->noise.colour, receivers, synth->rows / receivers, inner,
                      noise));
    for (size_t i = 0; i < total; i++)
        signal[i] += noise[i];
    return TB_OK;
}

Status synth_block(Arena *scratch, const Synth *synth, uint64_t index, double noise_variance,
                   Complex *amplitudes, Complex32 *signal)
{
    const size_t count = synth->scene.targets->count, pulses = synth->scene.pulses;
    const size_t lines = synth->rows * pulses;
    Complex32 *const factors = ARRAY(scratch, Complex32, count * lines);
    TRY(arena_check(scratch));
    Synth seen = *synth;
    if (synth->scene.perturb && count > 0)
        TRY(perturb(scratch, index, &seen));
    Random random = random_create(synth->scene.seed, index);
    draw_amplitudes(synth, &random, amplitudes);
    for (size_t i = 0; i < count * synth->rows; i++) {
        const Complex *const pulse = amplitudes + i / synth->rows * pulses;
        for (size_t q = 0; q < pulses; q++)
            factors[i * pulses + q] = (Complex32)(seen.signatures[i] * pulse[q]);
    }
    if (synth->length == 1) {
        const View echoes = view(seen.echoes, 1, count);
        kernels->multiply32(&echoes, factors, lines, lines, signal, lines);
    } else {
        const View by_line = transposed(view(factors, count, lines));
        kernels->multiply32(&by_line, seen.echoes, synth->length, synth->length, signal,
                            synth->length);
    }
    return noise_variance > 0 ? add_noise(scratch, synth, &random, noise_variance, signal) : TB_OK;
}
