#include "lib/estimate/model/noise_fit.h"

#include <string.h>

#include "lib/linalg/lapack.h"

enum { MOST_STEPS = 20 };

/* A step that gains less likelihood than this has moved R by less than its standard error. */
#define LEAST_GAIN 0.5

/* A part of M below this is rounding. */
#define UNSEEN 1e-9

/* sum [receivers, receivers] = tr_V of the Gram matrix of `count` rows. */
static Status sum_over_waveforms(Arena *scratch, const ChannelLayout *layout, const Complex *rows,
                                 size_t count, size_t length, Complex *sum)
{
    const size_t channels = layout->waveforms * layout->receivers;
    if (layout->mixing) {
        Complex *const carried = ARRAY(scratch, Complex, count * channels);
        TRY(arena_check(scratch));
        kernels->dots(rows, count, layout->mixing, channels, length, carried);
        rows = carried;
    }
    kernels->gram(rows, count * layout->waveforms, layout->receivers, 1, sum);
    return TB_OK;
}

Status noise_moments(Arena *scratch, const Snapshots *data, const ChannelLayout *layout,
                     const Complex *components, const double *powers, size_t signals,
                     NoiseMoments *moments)
{
    const size_t n = layout->receivers, length = data->channels;
    Complex *const t = ARRAY(scratch, Complex, n * n), *const m = ARRAY(scratch, Complex, n * n);
    Complex *const whole = ZEROS(scratch, Complex, n * n);
    Complex *const part = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < n * n; i += n + 1)
        whole[i] = (double)layout->waveforms;
    if (layout->mixing)
        kernels->gram(layout->mixing, layout->waveforms, n, length, whole);
    for (size_t i = 0; i < n * n; i++)
        m[i] = whole[i] = conj(whole[i]);
    TRY(sum_over_waveforms(scratch, layout, data->data, data->count, length, t));
    for (size_t k = 0; k < signals && powers[k] > 0; k++) {
        TRY(sum_over_waveforms(scratch, layout, components + k * length, 1, length, part));
        const double inverse = 1 / powers[k];
        for (size_t i = 0; i < n * n; i++) {
            t[i] -= part[i];
            m[i] -= part[i] * inverse;
        }
    }
    double left = 0;
    for (size_t i = 0; i < n * n; i += n + 1)
        left += creal(t[i]);
    *moments = (NoiseMoments){t, m, whole, left / (double)(length - signals)};
    /* What the data do not see of R stays as it is. */
    for (size_t i = 0; i < n * n; i += n + 1) {
        t[i] += UNSEEN * moments->level;
        m[i] += UNSEEN;
    }
    return TB_OK;
}

double white_noise_cost(const NoiseFit *fit, const double *powers, size_t signals)
{
    const size_t size = size_min(fit->data.count, fit->data.channels);
    const double unfitted = (double)(fit->data.channels - signals);
    double cost = 0, rest = 0;
    for (size_t i = 0; i < signals; i++)
        cost += log(powers[i]);
    for (size_t i = signals; i < size; i++)
        rest += powers[i];
    return fit->snapshots *
           (cost + unfitted * log(fmax(rest, ROUNDING_POWER * powers[0]) / unfitted));
}

Status noise_fit_create(Arena *scratch, NoiseFit *fit)
{
    const size_t n = fit->layout.receivers;
    fit->covariance = ZEROS(scratch, Complex, n * n);
    fit->powers = ZEROS(scratch, double, fit->data.channels);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < n; i++)
        fit->covariance[i * (n + 1)] = 1;
    return TB_OK;
}

/* next = L M^-1/2 T M^-1/2 L^H, for R = L L^H. */
static Status full_step(Arena *scratch, const Whitener *whitener, const Complex *t,
                        const Complex *m, Complex *next)
{
    const size_t n = whitener->receivers;
    double *const values = ARRAY(scratch, double, n);
    Complex *const vectors = ARRAY(scratch, Complex, n * n);
    Complex *const a = ARRAY(scratch, Complex, n * n), *const b = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    TRY(lapack_hermitian_eigen(scratch, m, n, values, vectors));
    for (size_t i = 0; i < n * n; i++)
        a[i] = conj(vectors[i]) / sqrt(fmax(values[i / n], ROUNDING_POWER));
    multiply(transposed(view(vectors, n, n)), a, n, b);
    multiply(transposed(view(whitener->colour, n, n)), b, n, a);
    multiply(view(a, n, n), t, n, b);
    kernels->dots(b, n, a, n, n, next);
    return TB_OK;
}

/* Whiten the data by R, and make the layout that of receivers whitened by it. *spread is the
 * logarithm of the determinant of the data's noise covariance. */
static Status whiten_data(Arena *scratch, const Whitener *receivers, Snapshots *data,
                          ChannelLayout *layout, double *spread)
{
    const size_t length = data->channels, total = layout->waveforms * layout->receivers * length;
    Whitener whitener = *receivers;
    if (layout->mixing) {
        const Complex *covariance;
        TRY(mixed_noise(scratch, receivers, layout->waveforms, length, &layout->mixing,
                        &covariance));
        TRY(whitener_create(scratch, covariance, length, &whitener));
        TRY(whiten_rows(scratch, &whitener, total, &layout->mixing));
    }
    *spread = 0;
    for (size_t i = 0; i < whitener.receivers; i++)
        *spread += log(norm2(whitener.colour[i * (whitener.receivers + 1)]));
    *spread *= (double)length / (double)whitener.receivers;
    return whiten_rows(scratch, &whitener, data->count * length, &data->data);
}

/* The cost and the eigenvalues at fit->covariance, and the covariance to try next. It fails with
 * TB_BAD_DATA if that is singular. */
static Status evaluate(Arena *scratch, NoiseFit *fit, size_t signals, Complex *next)
{
    const size_t n = fit->layout.receivers;
    Complex *const components = ARRAY(scratch, Complex, signals * fit->data.channels);
    TRY(arena_check(scratch));
    Snapshots white = fit->data;
    ChannelLayout layout = fit->layout;
    Whitener whitener;
    Gram gram;
    NoiseMoments moments;
    double spread;
    TRY(whitener_create(scratch, fit->covariance, n, &whitener));
    TRY(whiten_data(scratch, &whitener, &white, &layout, &spread));
    TRY(gram_create(scratch, &white, &gram));
    TRY(principal_components(scratch, &gram, signals, fit->powers, components));
    fit->cost = white_noise_cost(fit, fit->powers, signals) + fit->snapshots * spread;
    TRY(noise_moments(scratch, &white, &layout, components, fit->powers, signals, &moments));
    memcpy(next, fit->covariance, n * n * sizeof *next);
    for (size_t i = 0; fit->diagonal && i < n * n; i += n + 1)
        next[i] *= creal(moments.t[i]) / creal(moments.m[i]);
    if (!fit->diagonal)
        TRY(full_step(scratch, &whitener, moments.t, moments.m, next));
    covariance_normalise(next, n);
    return TB_OK;
}

Status noise_fit_refine(Arena *scratch, NoiseFit *fit, size_t signals)
{
    const size_t size = fit->layout.receivers * fit->layout.receivers;
    Complex *const next = ARRAY(scratch, Complex, size);
    TRY(arena_check(scratch));
    const ArenaMark mark = scratch->top;
    double before = INFINITY;
    for (int step = 1;; step++) {
        const Status status = evaluate(scratch, fit, signals, next);
        arena_rewind(scratch, mark);
        if (status == TB_BAD_DATA)
            fit->cost = INFINITY;
        else
            TRY(status);
        if (!(fit->cost < before - LEAST_GAIN) || step == MOST_STEPS)
            return TB_OK;
        before = fit->cost;
        memcpy(fit->covariance, next, size * sizeof *next);
    }
}
