#include "lib/signal/calibrate/sweep.h"

#include <stdlib.h>

#include "lib/base/sorted.h"
#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

/* Direction cosines that round to the same multiple of this are one direction. */
#define SAME_COSINE 1e-4

enum { MOST_GAIN_STEPS = 50 };
#define SETTLED 1e-6

Status sweep_signature(Arena *scratch, const Complex *snapshots, size_t channels, size_t pulses,
                       Complex *signature, double *share)
{
    const size_t n = size_min(channels, pulses);
    Complex *const gram = ARRAY(scratch, Complex, n * n);
    Complex *const mixture = ARRAY(scratch, Complex, pulses);
    TRY(arena_check(scratch));
    size_t rank = 1;
    /* The smaller of the two Gram matrices gives the mixture of pulses that holds the signal. */
    if (pulses < channels) {
        multiply(adjoint(view(snapshots, channels, pulses)), snapshots, pulses, gram);
        TRY(dominant_subspace(scratch, gram, n, 0, &rank, mixture));
    } else {
        kernels->gram(snapshots, 1, channels, pulses, gram);
        TRY(dominant_subspace(scratch, gram, n, 0, &rank, signature));
        multiply(adjoint(view(snapshots, channels, pulses)), signature, 1, mixture);
    }
    multiply(view(snapshots, channels, pulses), mixture, 1, signature);
    const double power = energy(signature, channels);
    *share = power / energy(mixture, pulses) / energy(snapshots, channels * pulses);
    for (size_t c = 0; c < channels; c++)
        signature[c] /= sqrt(power);
    return TB_OK;
}

typedef struct {
    double u, v;
    size_t observation;
} Place;

static int compare_places(const void *left, const void *right)
{
    const Place *const a = left, *const b = right;
    return a->u == b->u ? compare_numbers(a->v, b->v) : compare_numbers(a->u, b->u);
}

Status sweep_prepare(Arena *scratch, Span span, SourceSweep *sweep)
{
    const size_t count = sweep->count;
    Place *const places = ARRAY(scratch, Place, count);
    double *const energies = ARRAY(scratch, double, count);
    TRY(arena_check(scratch));
    for (size_t k = 0; k < count; k++) {
        const Direction seen = span_project(span, sweep->at[k].direction);
        places[k] = (Place){round(seen.u / SAME_COSINE), round(seen.v / SAME_COSINE), k};
        energies[k] = sweep->at[k].energy;
    }
    qsort(places, count, sizeof *places, compare_places);
    qsort(energies, count, sizeof *energies, compare_doubles);
    sweep->distinct = 0;
    for (size_t i = 0; i < count; i++) {
        Observation *const observation = &sweep->at[places[i].observation];
        /* A repeat shares its fold, or the fit would have seen what it is judged on. */
        sweep->distinct += i == 0 || compare_places(&places[i - 1], &places[i]) != 0;
        observation->fold = (sweep->distinct - 1) % SWEEP_FOLDS;
        /* Noise limits a weak observation, but the model's error a strong one. */
        observation->weight = observation->energy / (observation->energy + energies[count / 2]);
    }
    return TB_OK;
}

void sweep_steer(const SourceSweep *sweep, const Response *response, Complex *work, Complex *f)
{
    for (size_t k = 0; k < sweep->count; k++) {
        const Response focused = response_at_range(response, sweep->at[k].range);
        response_vector(&focused, sweep->at[k].direction, work, f + k * sweep->channels);
    }
}

double misfit_of(const Complex *f, const Complex *y, size_t size)
{
    const double power = energy(f, size);
    return power > 0 ? fmax(1 - norm2(inner_product(f, y, size)) / power, 0) : 1;
}

/* The gains that one observation alone suggests, from which the first amplitudes are found. */
static void guess_gains(const Pairs *pairs, size_t left_out, Complex *gains)
{
    const Observation *const at = pairs->sweep->at;
    const size_t n = pairs->size;
    size_t best = 0;
    double record = -1;
    for (size_t k = 0; k < pairs->sweep->count; k++) {
        double overlap = 0;
        for (size_t i = 0; i < n; i++)
            overlap += norm2(pairs->y[k * n + i] * pairs->f[k * n + i]);
        if (at[k].fold == left_out || at[k].weight * overlap <= record)
            continue;
        record = at[k].weight * overlap;
        best = k;
    }
    for (size_t i = 0; i < n; i++)
        gains[i] = pairs->y[best * n + i] * conj(pairs->f[best * n + i]);
}

/* The best amplitudes for the gains, then the best gains for those. Returns the misfit before. */
static double improve_gains(const Pairs *pairs, size_t left_out, Complex *work, Complex *gains)
{
    const size_t n = pairs->size;
    Complex *const model = work, *const cross = work + n;
    double *const power = (double *)(work + 2 * n);
    double misfit = 0, weights = 0;
    for (size_t i = 0; i < n; i++) {
        cross[i] = 0;
        power[i] = 0;
    }
    for (size_t k = 0; k < pairs->sweep->count; k++) {
        const Complex *const y = pairs->y + k * n, *const f = pairs->f + k * n;
        const double weight = pairs->sweep->at[k].weight;
        if (pairs->sweep->at[k].fold == left_out)
            continue;
        for (size_t i = 0; i < n; i++)
            model[i] = gains[i] * f[i];
        misfit += weight * misfit_of(model, y, n);
        weights += weight;
        const double size = energy(model, n);
        const Complex amplitude = size > 0 ? inner_product(model, y, n) / size : 0;
        for (size_t i = 0; i < n; i++) {
            cross[i] += weight * conj(amplitude * f[i]) * y[i];
            power[i] += weight * norm2(amplitude * f[i]);
        }
    }
    for (size_t i = 0; i < n; i++)
        gains[i] = power[i] > 0 ? cross[i] / power[i] : 0;
    const double mean = energy(gains, n) / (double)n;
    for (size_t i = 0; i < n; i++)
        gains[i] = mean > 0 ? gains[i] / sqrt(mean) : 1;
    return misfit / weights;
}

double pairs_fit_gains(const Pairs *pairs, size_t left_out, Complex *work, Complex *gains)
{
    double misfit = INFINITY;
    guess_gains(pairs, left_out, gains);
    for (size_t step = 0; step < MOST_GAIN_STEPS; step++) {
        const double before = misfit;
        misfit = improve_gains(pairs, left_out, work, gains);
        if (misfit >= (1 - SETTLED) * before)
            break;
    }
    return misfit;
}
