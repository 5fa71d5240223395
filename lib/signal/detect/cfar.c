#include "lib/signal/detect/cfar.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/sorted.h"
#include "lib/base/special_functions.h"
#include "lib/kernels/kernels.h"

/* The chance that a training cell of noise is taken for a target. */
#define OUTLYING 1e-7

typedef struct {
    double channels, tail;
} Quantile;

static bool is_beyond(const void *context, double log_power)
{
    const Quantile *const quantile = context;
    return gamma_tail(quantile->channels, exp(log_power)) < quantile->tail;
}

static double noise_quantile(size_t channels, double tail)
{
    enum { HALVINGS = 20 };
    return exp(bisect(is_beyond, &(Quantile){(double)channels, tail}, -10, 20, HALVINGS));
}

Status cfar_floor(Arena *scratch, const double *map, size_t cells, double *floor)
{
    /* The stride is a prime, so that the samples keep to no row or column. */
    enum { SAMPLES = 128, STRIDE = 7919 };
    const size_t count = size_min(cells, SAMPLES);
    double *const samples = ARRAY(scratch, double, count);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < count; i++)
        samples[i] = map[i * STRIDE % cells];
    qsort(samples, count, sizeof *samples, compare_doubles);
    *floor = count ? samples[count / 4] : 0;
    return TB_OK;
}

Status cfar_create(Arena *arena, const CfarOptions *options, size_t channels, size_t dopplers,
                   Cfar *cfar)
{
    const long guard[2] = {(long)options->guard[0], (long)options->guard[1]};
    const long reach[2] = {
        (guard[0] + (long)options->train[0]) / 2 * 2,
        (long)size_min(options->guard[1] + options->train[1], (dopplers - 1) / 2) / 2 * 2};
    const size_t most = (size_t)((reach[0] + 1) * (reach[1] + 1));
    long(*const offsets)[2] = arena_take(arena, most, sizeof *offsets);
    *cfar = (Cfar){*options,
                   channels,
                   dopplers,
                   0,
                   (const long(*)[2])offsets,
                   ZEROS(arena, _Atomic double, most + 1),
                   ZEROS(arena, _Atomic double, most + 1),
                   {reach[0], reach[1]},
                   noise_quantile(channels, OUTLYING) / noise_quantile(channels, 0.75)};
    TRY(arena_check(arena));
    for (long r = -reach[0]; r <= reach[0]; r += 2)
        for (long d = -reach[1]; d <= reach[1]; d += 2)
            if (labs(r) > guard[0] || labs(d) > guard[1]) {
                offsets[cfar->cell_count][0] = r;
                offsets[cfar->cell_count++][1] = d;
            }
    return TB_OK;
}

bool cfar_has_cells(const Cfar *cfar, size_t ranges)
{
    for (size_t i = 0; i < cfar->cell_count; i++)
        if (2 * (size_t)labs(cfar->offsets[i][0]) <= ranges)
            return true;
    return false;
}

static size_t order_rank(size_t cells)
{
    return (3 * cells + 3) / 4;
}

/* The chance that a cell of noise, Gamma(channels), exceeds `factor` times the ranked one. */
static double ordered_false_alarm(double channels, size_t cells, double factor)
{
    enum { STEPS = 300 };
    const double rank = (double)order_rank(cells), deviation = sqrt(channels);
    const double low = fmax(channels - 8 * deviation, 0);
    const double step = (channels + 12 * deviation + 50 - low) / STEPS;
    double sum = 0;
    for (int i = 0; i < STEPS; i++) {
        const double x = low + (i + 0.5) * step;
        const double density = exp((channels - 1) * log(x) - x - log_gamma(channels));
        sum += step * density *
               beta_tail((double)cells - rank + 1, rank, gamma_tail(channels, x / factor));
    }
    return sum;
}

typedef struct {
    double channels, pfa;
    size_t cells;
} Ranking;

static bool meets_false_alarm_rate(const void *context, double log_factor)
{
    const Ranking *const ranking = context;
    return ordered_false_alarm(ranking->channels, ranking->cells, exp(log_factor)) < ranking->pfa;
}

/* Whether a power lies above where the ranked cell of noise does on average. */
static bool is_above_ranked_cell(const void *context, double log_power)
{
    const Ranking *const ranking = context;
    const double above = 1 - (double)order_rank(ranking->cells) / ((double)ranking->cells + 1);
    return gamma_tail(ranking->channels, exp(log_power)) < above;
}

/* The factor is stored last, since it tells other threads that both are there. */
static void find_threshold(const Cfar *cfar, size_t cells)
{
    const double channels = (double)cfar->channels;
    if (cfar->options.kind == CFAR_CA) {
        const double share = beta_threshold(channels, channels * (double)cells, cfar->options.pfa);
        cfar->biases[cells] = 1;
        cfar->factors[cells] = (double)cells * share / fmax(1 - share, 1e-15);
        return;
    }
    enum { HALVINGS = 22 }; /* of these ranges of logarithms, to 1e-5 */
    const Ranking ranking = {channels, cfar->options.pfa, cells};
    cfar->biases[cells] = channels / exp(bisect(is_above_ranked_cell, &ranking, -10, 20, HALVINGS));
    cfar->factors[cells] = exp(bisect(meets_false_alarm_rate, &ranking, -5, 35, HALVINGS));
}

/* Copy those training cells that lie within the map to `work`, and count them. */
static size_t training_cells(const Cfar *cfar, const double *map, long ranges, long range,
                             long doppler, double *work)
{
    const long dopplers = (long)cfar->dopplers;
    size_t cells = 0;
    for (size_t i = 0; i < cfar->cell_count; i++) {
        const long r = range + cfar->offsets[i][0], d = doppler + cfar->offsets[i][1];
        if (r >= 0 && r < ranges)
            work[cells++] = map[r * dopplers + d + dopplers * ((d < 0) - (d >= dopplers))];
    }
    return cells;
}

/* sums [dopplers + 2 reach], wrapped round at both ends: the rows of the training cells that lie
 * beyond the guard in range, or within it. Returns how many rows those are. */
static size_t sum_ranges(const Cfar *cfar, const double *map, long ranges, long range, bool beyond,
                         double *sums)
{
    const double *rows[MOST_CFAR_REACH + 1];
    const size_t dopplers = cfar->dopplers, margin = (size_t)cfar->reach[1];
    size_t count = 0;
    for (long r = -cfar->reach[0]; r <= cfar->reach[0]; r += 2)
        if ((labs(r) > (long)cfar->options.guard[0]) == beyond && range + r >= 0 &&
            range + r < ranges)
            rows[count++] = map + (size_t)(range + r) * dopplers;
    kernels->sum_rows(rows, count, dopplers, sums + margin);
    memcpy(sums, sums + dopplers, margin * sizeof *sums);
    memcpy(sums + margin + dopplers, sums + margin, margin * sizeof *sums);
    return count;
}

void cfar_lower_bounds(const Cfar *cfar, const double *map, size_t ranges, size_t range,
                       double floor, double *work, double *lower_bounds)
{
    const size_t dopplers = cfar->dopplers;
    const long reach = cfar->reach[1];
    double *const outer = work, *const inner = work + 2 * dopplers;
    const double *shifted[2 * (MOST_CFAR_REACH + 1)] = {0};
    size_t terms = 0, cells = 0;
    if (cfar->options.kind == CFAR_CA) {
        const size_t outer_rows = sum_ranges(cfar, map, (long)ranges, (long)range, true, outer);
        const size_t inner_rows = sum_ranges(cfar, map, (long)ranges, (long)range, false, inner);
        for (long d = -reach; d <= reach; d += 2) {
            shifted[terms++] = outer + reach + d;
            cells += outer_rows;
            if (labs(d) <= (long)cfar->options.guard[1])
                continue;
            shifted[terms++] = inner + reach + d;
            cells += inner_rows;
        }
    }
    kernels->sum_rows(shifted, terms, dopplers, lower_bounds);
    if (cells == 0)
        return;
    if (cfar->factors[cells] == 0)
        find_threshold(cfar, cells);
    /* A hair lower, for these sums round otherwise. A cell that stands out is judged without the
     * other targets among its training cells. */
    const double factor = (1 - 1e-9) * cfar->factors[cells] / (double)cells;
    const double outstanding = cfar->outlier * floor;
    for (size_t d = 0; d < dopplers; d++)
        lower_bounds[d] =
            lower_bounds[d] * factor < outstanding ? lower_bounds[d] * factor : outstanding;
}

/* Keep those of the cells that can be noise, and count them. */
static size_t without_targets(const Cfar *cfar, double *work, size_t cells)
{
    enum { FEWEST = 8 }; /* a quartile of fewer says too little */
    if (cells < FEWEST)
        return cells;
    qsort(work, cells, sizeof *work, compare_doubles);
    /* The quartile of so few cells is itself uncertain, the more so with few channels. */
    const double slack = 1 + 12 / sqrt((double)(cells * cfar->channels));
    size_t kept = cells;
    while (kept > cells / 4 + 1 && work[kept - 1] > slack * cfar->outlier * work[cells / 4])
        kept--;
    return kept;
}

bool cfar_test(const Cfar *cfar, const double *map, size_t ranges, size_t range, size_t doppler,
               double floor, double *work, double *noise, double *threshold)
{
    const bool outstanding = map[range * cfar->dopplers + doppler] > cfar->outlier * floor;
    size_t cells = training_cells(cfar, map, (long)ranges, (long)range, (long)doppler, work);
    if (outstanding)
        cells = without_targets(cfar, work, cells);
    size_t below = 0;
    double sum = 0;
    for (size_t i = 0; i < cells; i++)
        sum += work[i];
    if (cells == 0)
        return false;
    if (cfar->factors[cells] == 0)
        find_threshold(cfar, cells);
    const double limit = map[range * cfar->dopplers + doppler] / cfar->factors[cells];
    *noise = sum / (double)cells;
    *threshold = *noise * cfar->factors[cells];
    if (cfar->options.kind == CFAR_CA)
        return *noise < limit;
    for (size_t i = 0; i < cells; i++)
        below += work[i] < limit;
    if (below < order_rank(cells))
        return false;
    qsort(work, cells, sizeof *work, compare_doubles);
    *noise = work[order_rank(cells) - 1] * cfar->biases[cells];
    *threshold = work[order_rank(cells) - 1] * cfar->factors[cells];
    return true;
}
