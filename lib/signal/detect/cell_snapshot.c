#include "lib/signal/detect/cell_snapshot.h"

#include <string.h>

#include "lib/base/dtype.h"
#include "lib/base/special_functions.h"
#include "lib/linalg/matrix.h"

/* Leakage and real targets are no pure tones, so about a tenth of a sidelobe's energy may stay
 * behind. Counting this share of it as noise in every channel keeps that from passing for a target.
 */
#define SPILL_DOUBT 0.01

/* Under a Hann window three magnitudes give a tone's offset from the middle bin exactly. */
static double fine_doppler(const Frame *frame, const Detection *detection)
{
    const long pulses = (long)frame->detector->pulses;
    const double *const row = frame->map + (long)detection->range * pulses;
    double size[3];
    for (long i = 0; i < 3; i++)
        size[i] = sqrt(
            fmax(row[(detection->doppler + i - 1 + 2 * pulses) % pulses] - detection->noise, 0));
    const double offset = 2 * (size[2] - size[0]) / (size[0] + 2 * size[1] + size[2]);
    const double doppler = (double)detection->doppler +
                           (pulses > 3 && isfinite(offset) ? clamp(offset, -0.5, 0.5) : 0);
    return doppler < -0.5 * (double)pulses ? doppler + (double)pulses : doppler;
}

/* sums [bins, channels]: so many range bins from `first` on, at a Doppler between the bins. */
static Status take_bins(Arena *scratch, const Frame *frame, size_t first, size_t bins,
                        double doppler, Complex *sums)
{
    const Detector *const detector = frame->detector;
    const size_t pulses = detector->pulses, channels = detector->waveforms * detector->receivers;
    const ArenaMark mark = scratch->top;
    Complex *const rows = ARRAY(scratch, Complex, channels * pulses);
    Complex *const tone = ARRAY(scratch, Complex, pulses);
    TRY(arena_check(scratch));
    const Complex step = phasor(doppler / (double)pulses);
    Complex phase = 1;
    for (size_t q = 0; q < pulses; q++, phase *= step)
        tone[q] = detector->fft.taper[2 * q] * phase;
    for (size_t bin = 0; bin < bins; bin++) {
        const size_t start = (first + bin) * channels * pulses * sizeof(Complex32);
        dtype_to_complex(DTYPE_C8, (const char *)frame->signal + start, channels * pulses, rows);
        kernels->dots(rows, channels, tone, 1, pulses, sums + bin * channels);
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}

/* Jacobsen's ratio of three neighbouring bins, given the outer ones over the middle one. It rises
 * with the tone's offset under any of the windows. */
static double lean(double below, double above)
{
    return (below - above) / (2 - below - above);
}

typedef struct {
    const Detector *detector;
    double lean;
} Leaning;

static bool leans_further(const void *context, double offset)
{
    const Leaning *const wanted = context;
    Complex bins[3];
    for (size_t i = 0; i < 3; i++)
        bins[i] = window_response(wanted->detector->window, wanted->detector->samples,
                                  (double)i - 1 - offset);
    return lean(creal(bins[0] / bins[1]), creal(bins[2] / bins[1])) > wanted->lean;
}

/* Only what resembles the middle bin counts, which keeps out targets in other directions. */
static double range_offset(const Detector *detector, const Complex *bins, size_t channels)
{
    enum { HALVINGS = 16 };
    const double furthest = 0.7;
    const Complex *const middle = bins + channels;
    const double own = energy(middle, channels);
    const Leaning wanted = {detector,
                            lean(creal(inner_product(middle, bins, channels)) / own,
                                 creal(inner_product(middle, middle + channels, channels)) / own)};
    return isfinite(wanted.lean) ? bisect(leans_further, &wanted, -furthest, furthest, HALVINGS)
                                 : 0;
}

/* At an end of the range one neighbour has to do. */
static Status offset_at_end(Arena *scratch, const Frame *frame, const Detection *cell,
                            const Complex *snapshot, double *offset)
{
    enum { STEPS = 50 };
    const Detector *const detector = frame->detector;
    const size_t channels = detector->waveforms * detector->receivers;
    const double way = cell->range == 0 ? 1 : -1;
    Complex *const beside = ARRAY(scratch, Complex, channels);
    TRY(arena_check(scratch));
    TRY(take_bins(scratch, frame, cell->range == 0 ? 1 : cell->range - 1, 1, cell->fine_doppler,
                  beside));
    const double ratio =
        creal(inner_product(snapshot, beside, channels)) / energy(snapshot, channels);
    double least = INFINITY;
    *offset = 0;
    for (int step = -STEPS; step <= STEPS; step++) {
        const double trial = 0.5 * step / STEPS;
        const Complex expected = window_response(detector->window, detector->samples, way - trial) /
                                 window_response(detector->window, detector->samples, -trial);
        if (fabs(creal(expected) - ratio) < least) {
            least = fabs(creal(expected) - ratio);
            *offset = trial;
        }
    }
    return TB_OK;
}

static bool has_neighbours(const Frame *frame, const Detection *cell)
{
    return frame->detector->samples > 3 && cell->range > 0 && cell->range + 1 < frame->ranges;
}

/* The estimators get the snapshot as it is, so its power and noise must be those without weights.
 */
static void unweigh(const Frame *frame, const Complex *snapshot, Detection *cell)
{
    const size_t receivers = frame->detector->receivers;
    const size_t channels = frame->detector->waveforms * receivers;
    double weighted = 0;
    for (size_t c = 0; c < channels; c++)
        weighted += frame->levels.weights[c % receivers] * norm2(snapshot[c]);
    cell->noise *= frame->levels.noise_ratio;
    if (weighted > 0)
        cell->power *= energy(snapshot, channels) / weighted;
}

/* bins [3, channels]: the cell's snapshot, between those of its neighbours in range if it has them.
 */
static Status measure(Arena *scratch, const Frame *frame, Detection *cell, Complex *bins)
{
    const Detector *const detector = frame->detector;
    const size_t channels = detector->waveforms * detector->receivers;
    double offset = 0;
    cell->fine_doppler = fine_doppler(frame, cell);
    if (has_neighbours(frame, cell)) {
        TRY(take_bins(scratch, frame, cell->range - 1, 3, cell->fine_doppler, bins));
        offset = range_offset(detector, bins, channels);
    } else {
        TRY(take_bins(scratch, frame, cell->range, 1, cell->fine_doppler, bins + channels));
        if (detector->samples > 3 && frame->ranges > 1)
            TRY(offset_at_end(scratch, frame, cell, bins + channels, &offset));
    }
    cell->fine_range = (double)cell->range + offset;
    if (frame->levels.weights)
        unweigh(frame, bins + channels, cell);
    return TB_OK;
}

/* The multiple of a point target's own snapshot that shows at a range bin and a fine Doppler. */
static Complex spill(const Detector *detector, const Detection *from, double range, double doppler)
{
    const Complex along =
        window_response(WINDOW_HANN, detector->pulses, doppler - from->fine_doppler);
    if (detector->samples == 0)
        return (double)from->range == range ? along : 0;
    return along * window_response(detector->window, detector->samples, range - from->fine_range) /
           window_response(detector->window, detector->samples,
                           (double)from->range - from->fine_range);
}

/* Take the other cells' sidelobes out of bins [3, channels], a copy of raw's entry `own`. Returns
 * the energy that they had in the middle bin. */
static double remove_spills(const Detector *detector, const Detection *found, size_t count,
                            size_t own, const Complex *raw, Complex *bins)
{
    const size_t channels = detector->waveforms * detector->receivers;
    const Detection *const cell = &found[own];
    const double negligible = 0.01 * cell->noise / (double)channels;
    double removed = 0;
    for (size_t other = 0; other < count; other++) {
        if (other == own || square(detector_leak(detector, &found[other], cell)) < negligible)
            continue;
        for (size_t bin = 0; bin < 3; bin++) {
            const Complex share =
                spill(detector, &found[other], (double)(cell->range + bin) - 1, cell->fine_doppler);
            if (bin == 1)
                removed += norm2(share) * energy(raw + (3 * other + 1) * channels, channels);
            for (size_t c = 0; c < channels; c++)
                bins[bin * channels + c] -= share * raw[(3 * other + 1) * channels + c];
        }
    }
    return removed;
}

/* A neighbour's sidelobe has that neighbour's direction, and would give a second row. */
Status cells_measure(Arena *scratch, const Frame *frame, Detection *found, size_t count,
                     Complex *snapshots)
{
    const Detector *const detector = frame->detector;
    const size_t channels = detector->waveforms * detector->receivers, size = 3 * channels;
    Complex *const raw = ZEROS(scratch, Complex, count * size);
    Complex *const bins = ARRAY(scratch, Complex, size);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < count; i++) {
        const ArenaMark mark = scratch->top;
        TRY(measure(scratch, frame, &found[i], raw + i * size));
        arena_rewind(scratch, mark);
    }
    for (size_t i = 0; i < count; i++) {
        memcpy(bins, raw + i * size, size * sizeof *bins);
        const double removed = remove_spills(detector, found, count, i, raw, bins);
        found[i].noise += SPILL_DOUBT * removed * (double)channels;
        if (removed > 0 && has_neighbours(frame, &found[i]))
            found[i].fine_range = (double)found[i].range + range_offset(detector, bins, channels);
        memcpy(snapshots + i * channels, bins + channels, channels * sizeof *bins);
    }
    return TB_OK;
}

void cell_align(const Detector *detector, double doppler, Complex *snapshot)
{
    const double slots = (double)(detector->pulses * detector->waveforms);
    for (size_t v = 1; v < detector->waveforms && detector->take_turns; v++) {
        const Complex lag = phasor(-doppler * (double)v / slots);
        for (size_t n = 0; n < detector->receivers; n++)
            snapshot[v * detector->receivers + n] *= lag;
    }
}

bool cells_are_copies(const Detector *detector, const Detection *a, const Detection *b)
{
    enum { FINEST_FRACTION = 4, FEWEST_PULSES = 16 };
    const double same = 0.04, most_ratio = 30; /* bins, and of their powers */
    const double pulses = (double)detector->pulses;
    if (detector->samples == 0 || detector->pulses < FEWEST_PULSES ||
        fabs(a->fine_range - b->fine_range) > same ||
        fmax(a->power, b->power) > most_ratio * fmin(a->power, b->power))
        return false;
    for (int parts = 2; parts <= FINEST_FRACTION; parts++)
        if (fabs(remainder(a->fine_doppler - b->fine_doppler, pulses / parts)) < same)
            return true;
    return false;
}
