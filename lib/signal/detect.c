#include "lib/signal/detect.h"

#include <string.h>

#include "lib/base/dtype.h"
#include "lib/base/terrain.h"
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

Status detector_create(Arena *arena, const Radar *radar, size_t pulses, const CfarOptions *options,
                       Detector *detector)
{
    *detector = (Detector){radar->waveforms, radar->rx.count, pulses, radar_is_fmcw(radar)};
    if (radar->codes && radar->code_count >= radar->waveforms) {
        detector->sidelobe_reach = radar->samples - 1;
        detector->sidelobe_level = sidelobe_level(radar);
    }
    TRY(cfar_create(arena, options, radar_channels(radar), pulses, &detector->cfar));
    return fft_create(arena, pulses, WINDOW_HANN, &detector->fft);
}

void detector_destroy(Detector *detector)
{
    fft_destroy(&detector->fft);
}

Status detector_map(Arena *scratch, const Detector *detector, const void *signal, size_t ranges,
                    double *map)
{
    const size_t pulses = detector->pulses, channels = detector->waveforms * detector->receivers;
    const size_t rows = ranges * channels;
    Complex32 *const memory = fft_tile_memory(scratch, &detector->fft);
    TRY(arena_check(scratch));
    TRY(fft_check_room(&detector->fft));
    memset(map, 0, ranges * pulses * sizeof *map);
    for (size_t row = 0; row < rows; row += FFT_TILE) {
        const size_t count = size_min(FFT_TILE, rows - row);
        const Complex32 *const spectra =
            fft_tile(&detector->fft, (const char *)signal + row * pulses * sizeof *memory, count,
                     pulses, memory);
        for (size_t i = 0; i < count; i++)
            kernels->add_powers32(spectra + i * pulses, pulses,
                                  map + (row + i) / channels * pulses);
    }
    return TB_OK;
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double cell_power(const void *map, size_t cell)
{
    return ((const double *)map)[cell];
}

/* The bins of a range that no neighbour exceeds, from the most negative Doppler on. In noise a
 * branch for each neighbour would be a toss of a coin, so there is none. `tops` is work space. */
static size_t summits(const double *map, size_t ranges, size_t pulses, size_t range, double *tops,
                      size_t *bins)
{
    const double *const row = map + range * pulses;
    const double *const before = range ? row - pulses : row;
    const double *const after = range + 1 < ranges ? row + pulses : row;
    for (size_t bin = 0; bin < pulses; bin++)
        tops[bin + 1] = larger(larger(before[bin], after[bin]), row[bin]);
    tops[0] = tops[pulses];
    tops[pulses + 1] = tops[1];
    size_t count = 0;
    for (size_t i = 0; i < pulses; i++) {
        const size_t bin = i < pulses / 2 ? i + pulses - pulses / 2 : i - pulses / 2;
        bins[count] = bin;
        count += row[bin] >= larger(larger(tops[bin], tops[bin + 2]), tops[bin + 1]);
    }
    return count;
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

Status detector_find(Arena *arena, Detector *detector, const double *map, size_t ranges,
                     Detection **found, size_t *count)
{
    const size_t pulses = detector->pulses;
    double *const work = ARRAY(arena, double, detector->cfar.cell_count);
    double highest = 0;
    *found = ARRAY(arena, Detection, (ranges / 2 + 1) * (pulses / 2 + 1));
    double *const tops = ARRAY(arena, double, pulses + 2);
    size_t *const bins = ARRAY(arena, size_t, pulses);
    *count = 0;
    TRY(arena_check(arena));
    for (size_t i = 0; i < ranges * pulses; i++)
        highest = larger(map[i], highest);
    /* Below this lies the rounding of the FFTs, which is no noise that CFAR could judge. */
    const double rounding = 1e-12 * highest;
    const Terrain terrain = {ranges, pulses, .wraps = true, .height = cell_power, .context = map};
    for (size_t range = 0; range < ranges; range++) {
        const size_t candidates = summits(map, ranges, pulses, range, tops, bins);
        for (size_t i = 0; i < candidates; i++) {
            const size_t bin = bins[i];
            const long doppler = (long)bin - (bin < pulses - pulses / 2 ? 0 : (long)pulses);
            const double power = map[range * pulses + bin];
            double noise;
            if (power > rounding &&
                cfar_test(&detector->cfar, map, ranges, range, bin, work, &noise) &&
                terrain_is_peak(terrain, range, bin) &&
                !is_sidelobe(detector, map, ranges, range, bin))
                (*found)[(*count)++] =
                    (Detection){range, doppler, power, fmax(noise, 0.01 * rounding)};
        }
    }
    return TB_OK;
}

/* Under a Hann window three magnitudes give a tone's offset from the middle bin exactly. */
static double fine_doppler(const Detector *detector, const double *map, const Detection *detection)
{
    const long pulses = (long)detector->pulses;
    double size[3];
    for (long i = 0; i < 3; i++)
        size[i] = sqrt(fmax(map[(long)detection->range * pulses +
                                (detection->doppler + i - 1 + 2 * pulses) % pulses] -
                                detection->noise,
                            0));
    const double offset = 2 * (size[2] - size[0]) / (size[0] + 2 * size[1] + size[2]);
    const double doppler = (double)detection->doppler +
                           (pulses > 3 && isfinite(offset) ? clamp(offset, -0.5, 0.5) : 0);
    return doppler < -0.5 * (double)pulses ? doppler + (double)pulses : doppler;
}

Status detector_snapshot(Arena *scratch, const Detector *detector, const void *signal,
                         const double *map, const Detection *detection, Complex32 *snapshot)
{
    const size_t pulses = detector->pulses, channels = detector->waveforms * detector->receivers;
    const ArenaMark mark = scratch->top;
    Complex *const rows = ARRAY(scratch, Complex, channels * pulses);
    Complex *const tone = ARRAY(scratch, Complex, pulses);
    Complex *const sums = ARRAY(scratch, Complex, channels);
    TRY(arena_check(scratch));
    const double turns = fine_doppler(detector, map, detection) / (double)pulses;
    const Complex step = phasor(turns);
    Complex phase = 1;
    for (size_t q = 0; q < pulses; q++, phase *= step)
        tone[q] = detector->fft.taper[2 * q] * phase;
    dtype_to_complex(DTYPE_C8,
                     (const char *)signal + detection->range * channels * pulses * sizeof *snapshot,
                     channels * pulses, rows);
    kernels->dots(rows, channels, tone, 1, pulses, sums);
    for (size_t v = 0; v < detector->waveforms; v++) {
        const Complex lag =
            detector->take_turns ? phasor(-turns * (double)v / (double)detector->waveforms) : 1;
        for (size_t c = v * detector->receivers; c < (v + 1) * detector->receivers; c++)
            snapshot[c] = (Complex32)(sums[c] * lag);
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}
