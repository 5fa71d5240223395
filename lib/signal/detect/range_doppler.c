#include "lib/signal/detect/range_doppler.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/local_maximum.h"
#include "lib/linalg/matrix.h"

/* The mean power that the codes leak into one another at a lag, with room for its spread. */
static double sidelobe_level(const Radar *radar)
{
    const size_t count = size_min(radar->waveforms, 8), length = radar->samples;
    double worst = 0;
    for (size_t lag = 1; lag < size_min(length, 512); lag++) {
        double leak = 0;
        for (size_t i = 0; i < count * radar->waveforms; i++)
            leak += norm2(inner_product(radar->codes + i / count * length + lag,
                                        radar->codes + i % count * length, length - lag));
        worst = fmax(worst, leak / (double)count);
    }
    return fmin(4 * worst, 1);
}

/* leakage [length]: the most that a tone gives so many bins from its peak, over what it gives
 * there.
 */
static const double *tabulate_leakage(Arena *arena, Window window, size_t length)
{
    double *const leakage = ARRAY(arena, double, length);
    const double peak = cabs(window_response(window, length, 0.5));
    for (size_t apart = 0; leakage && apart < length; apart++) {
        const double near = (double)size_min(apart, length - apart) - 0.5;
        const double worst = fmax(cabs(window_response(window, length, near)),
                                  cabs(window_response(window, length, near + 1)));
        leakage[apart] = fmin(worst / peak, 1);
    }
    return leakage;
}

Status detector_create(Arena *arena, const Radar *radar, size_t pulses, const Window *window,
                       const CfarOptions *options, Detector *detector)
{
    *detector = (Detector){radar->waveforms, radar->rx.count, pulses, radar_is_fmcw(radar)};
    if (radar->codes && radar->code_count >= radar->waveforms) {
        detector->sidelobe_reach = radar->samples - 1;
        detector->sidelobe_level = sidelobe_level(radar);
    }
    if (window && radar_is_fmcw(radar) && radar->samples > 0) {
        detector->window = *window;
        detector->samples = radar->samples;
        detector->leakage[0] = tabulate_leakage(arena, *window, radar->samples);
    }
    detector->leakage[1] = tabulate_leakage(arena, WINDOW_HANN, pulses);
    TRY(cfar_create(arena, options, radar_channels(radar), pulses, &detector->cfar));
    return fft_create(arena, pulses, WINDOW_HANN, &detector->fft);
}

void detector_destroy(Detector *detector)
{
    fft_destroy(&detector->fft);
}

/* The mean under the Doppler window is what the bin at 0 holds, so that bin becomes empty. */
void detector_remove_static(const Detector *detector, size_t rows, Complex32 *signal)
{
    const size_t pulses = detector->pulses;
    const float *const taper = detector->fft.taper;
    double weight = 0;
    for (size_t q = 0; q < pulses; q++)
        weight += taper[2 * q];
    for (Complex32 *row = signal; row < signal + rows * pulses; row += pulses) {
        Complex sum = 0;
        for (size_t q = 0; q < pulses; q++)
            sum += (double)taper[2 * q] * row[q];
        for (size_t q = 0; q < pulses; q++)
            row[q] -= (Complex32)(sum / weight);
    }
}

Status detector_map(Arena *scratch, const Detector *detector, const void *signal, size_t ranges,
                    const double *weights, double *map)
{
    const size_t pulses = detector->pulses, channels = detector->waveforms * detector->receivers;
    const size_t rows = ranges * channels;
    Complex32 *const memory = fft_tile_memory(scratch, &detector->fft);
    TRY(arena_check(scratch));
    TRY(fft_check_room(&detector->fft));
    memset(map, 0, ranges * pulses * sizeof *map);
    for (size_t row = 0; row < rows; row += FFT_TILE) {
        const size_t count = size_min(FFT_TILE, rows - row);
        Complex32 *const spectra =
            fft_tile(&detector->fft, (const char *)signal + row * pulses * sizeof *memory, count,
                     pulses, memory);
        for (size_t i = 0; i < count; i++) {
            Complex32 *const spectrum = spectra + i * pulses;
            const float scale = weights ? (float)sqrt(weights[(row + i) % detector->receivers]) : 1;
            for (size_t q = 0; weights && q < pulses; q++)
                spectrum[q] *= scale;
            kernels->add_powers32(spectrum, pulses, map + (row + i) / channels * pulses);
        }
    }
    return TB_OK;
}

/* In several maxima that do not wait for each other. */
static double highest_of(const double *map, size_t cells)
{
    enum { WAYS = 8 };
    double highest[WAYS] = {0};
    for (size_t i = 0; i + WAYS <= cells; i += WAYS)
        for (size_t k = 0; k < WAYS; k++)
            highest[k] = map[i + k] > highest[k] ? map[i + k] : highest[k];
    for (size_t i = cells - cells % WAYS; i < cells; i++)
        highest[0] = fmax(highest[0], map[i]);
    for (size_t k = 1; k < WAYS; k++)
        highest[0] = fmax(highest[0], highest[k]);
    return highest[0];
}

static double cell_power(const void *map, size_t cell)
{
    return ((const double *)map)[cell];
}

/* A coded pulse's range sidelobes are peaks too, but they keep to their target's Doppler. */
static bool is_sidelobe(const Detector *detector, const double *map, size_t ranges, size_t range,
                        size_t bin)
{
    const size_t pulses = detector->pulses, reach = detector->sidelobe_reach;
    for (size_t r = range > reach ? range - reach : 0; r <= range + reach && r < ranges; r++)
        if (map[r * pulses + bin] * detector->sidelobe_level > map[range * pulses + bin])
            return true;
    return false;
}

double detector_leak(const Detector *detector, const Detection *from, const Detection *to)
{
    const size_t ranges =
        from->range > to->range ? from->range - to->range : to->range - from->range;
    const double along = detector->leakage[1][(size_t)labs(from->doppler - to->doppler)];
    /* The window can double a hole's weight. One that takes part of a chirp spreads in range too.
     */
    const double holes = 2 * detector->lost / sqrt(1 + (double)ranges);
    if (ranges < detector->samples)
        return sqrt(from->power) * fmax(along * detector->leakage[0][ranges], holes);
    return sqrt(from->power) * fmax(ranges <= 1 ? along : 0, holes);
}

/* Noise makes peaks on the sidelobes of a strong target. Keep those that pass without them. */
static Status drop_leakage(Arena *scratch, const Detector *detector, Detection *found,
                           size_t *count)
{
    const double margin = 1.25; /* a real target is no perfect tone */
    const double strong = 4; /* times its threshold; a weaker peak's sidelobes drown in the noise */
    const double slight = 0.1; /* of the noise; sidelobes below that have made no peak */
    Detection *const sources = ARRAY(scratch, Detection, *count);
    TRY(arena_check(scratch));
    size_t source_count = 0, kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (found[i].power > strong * found[i].threshold)
            sources[source_count++] = found[i];
    for (const Detection *peak = found; peak < found + *count; peak++) {
        double leaked = 0;
        for (const Detection *source = sources; source < sources + source_count; source++)
            if (source->power > peak->power)
                leaked += square(margin * detector_leak(detector, source, peak));
        if (leaked == 0 || sqrt(peak->power) - sqrt(leaked) > sqrt(peak->threshold) ||
            leaked < slight * peak->noise)
            found[kept++] = *peak;
    }
    *count = kept;
    return TB_OK;
}

Status detector_find(Arena *arena, const Detector *detector, const double *map, size_t ranges,
                     Detection **found, size_t *count)
{
    const size_t pulses = detector->pulses;
    double *const work = ARRAY(arena, double, detector->cfar.cell_count);
    *found = ARRAY(arena, Detection, (ranges / 2 + 1) * (pulses / 2 + 1));
    double *const lower_bounds = ARRAY(arena, double, 5 * pulses);
    *count = 0;
    TRY(arena_check(arena));
    /* Below this lies the rounding of the FFTs, which is no noise that CFAR could judge. */
    const double rounding = 1e-12 * highest_of(map, ranges * pulses);
    double floor;
    TRY(cfar_floor(arena, map, ranges * pulses, &floor));
    const HeightGrid height_grid = {ranges, pulses, .wraps = true, .height = cell_power,
                                    .context = map};
    for (size_t range = 0; range < ranges; range++) {
        cfar_lower_bounds(&detector->cfar, map, ranges, range, floor, lower_bounds + pulses,
                          lower_bounds);
        for (long doppler = -(long)(pulses / 2); doppler < (long)(pulses - pulses / 2); doppler++) {
            const size_t bin = (size_t)(doppler < 0 ? doppler + (long)pulses : doppler);
            const double power = map[range * pulses + bin];
            double noise, threshold;
            if (power >= lower_bounds[bin] && power > rounding &&
                is_local_maximum(height_grid, range, bin) &&
                cfar_test(&detector->cfar, map, ranges, range, bin, floor, work, &noise,
                          &threshold) &&
                !is_sidelobe(detector, map, ranges, range, bin))
                (*found)[(*count)++] =
                    (Detection){range, doppler, power, fmax(noise, 0.01 * rounding), threshold};
        }
    }
    return drop_leakage(arena, detector, *found, count);
}
