#include "lib/signal/detect/receiver_levels.h"

/* So many cells tell a level to a quarter of a dB. */
enum { SAMPLED_CELLS = 1024 };

/* The levels differ if one lies so many of its standard errors from their mean. */
#define DEVIATIONS 3.5

/* The logarithm of a cell of noise has this variance. Under the window two cells count as one. */
#define LOG_VARIANCE (2 * PI * PI / 6)

/* The sum of the logarithms of the cells' powers. Unlike their mean, it hardly feels the targets.
 */
static double sum_of_logs(const Complex32 *cells, size_t count)
{
    enum { RUN = 3 }; /* the product of so many powers of complex64 fits a double */
    double sum = 0;
    for (size_t first = 0; first < count; first += RUN) {
        double product = 1;
        for (size_t i = first; i < size_min(first + RUN, count); i++)
            product *= norm2(cells[i]);
        sum += log(product);
    }
    return sum;
}

/* logs [receivers] = the mean logarithm of each receiver's power; *cells is how many each had. */
static Status sample_levels(Arena *scratch, const Detector *detector, const void *signal,
                            size_t ranges, double *logs, double *cells)
{
    const size_t pulses = detector->pulses, receivers = detector->receivers;
    const size_t all = ranges * detector->waveforms;
    const size_t rows = size_min(all, (SAMPLED_CELLS + pulses - 1) / pulses);
    const ArenaMark mark = scratch->top;
    Complex32 *const memory = fft_tile_memory(scratch, &detector->fft);
    TRY(arena_check(scratch));
    TRY(fft_check_room(&detector->fft));
    *cells = (double)(rows * pulses);
    for (size_t row = 0; row < rows; row++)
        for (size_t first = 0; first < receivers; first += FFT_TILE) {
            const size_t count = size_min(FFT_TILE, receivers - first);
            const size_t start = ((2 * row + 1) * all / (2 * rows) * receivers + first) * pulses;
            const Complex32 *const spectra =
                fft_tile(&detector->fft, (const char *)signal + start * sizeof *memory, count,
                         pulses, memory);
            for (size_t n = 0; n < count; n++)
                logs[first + n] += sum_of_logs(spectra + n * pulses, pulses) / *cells;
        }
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status receiver_levels(Arena *arena, const Detector *detector, const void *signal, size_t ranges,
                       ReceiverLevels *levels)
{
    const size_t receivers = detector->receivers;
    double *const logs = ZEROS(arena, double, receivers), cells;
    TRY(arena_check(arena));
    TRY(sample_levels(arena, detector, signal, ranges, logs, &cells));
    *levels = (ReceiverLevels){NULL, 1};
    double mean = 0, furthest = 0;
    for (size_t n = 0; n < receivers; n++)
        mean += logs[n] / (double)receivers;
    for (size_t n = 0; n < receivers; n++)
        furthest = fmax(furthest, fabs(logs[n] - mean));
    /* Cells that are exactly zero are those of a dead receiver, or of data without noise. */
    if (!isfinite(mean) || furthest < DEVIATIONS * sqrt(LOG_VARIANCE / cells))
        return TB_OK;
    double noise = 0, inverse = 0;
    for (size_t n = 0; n < receivers; n++) {
        noise += exp(logs[n] - mean) / (double)receivers;
        inverse += exp(mean - logs[n]) / (double)receivers;
    }
    for (size_t n = 0; n < receivers; n++)
        logs[n] = exp(mean - logs[n]) / inverse;
    *levels = (ReceiverLevels){logs, noise * inverse};
    return TB_OK;
}
