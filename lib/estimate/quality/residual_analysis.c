#include "lib/estimate/quality/residual_analysis.h"

#include "lib/base/special_functions.h"
#include "lib/linalg/matrix.h"

double freedom_left(const TestSetup *setup, double snapshots, size_t count)
{
    const double angles = setup->response->span == SPAN_PLANE ? 1 : 0.5;
    return snapshots * ((double)setup->response->channels - (double)count) - angles * (double)count;
}

/* John's test: whether the eigenvalues of the residual's Gram matrix lie as close together as those
 * of noise, p by n. It proves nothing unless a residual that is half signal would fail. */
static bool is_spherical(const Complex *gram, size_t rows, double residual, double p, double n)
{
    const double statistic = (p * energy(gram, rows * rows) / square(residual) - 1) * (p * n + 1);
    const double half_signal = square(0.5) * (p - 1) * (p * n + 1);
    return p > 1 && chi_square_tail(p * p - 1, statistic) > FALSE_ALARM &&
           chi_square_tail(p * p - 1, half_signal) < FALSE_ALARM;
}

/* Split the residual into its parts inside and outside the span of the amplitudes. */
static Status split_residual(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                             Assessment *result)
{
    const FitData *const data = &statistics->data;
    const size_t count = model->count, rows = data->rows, channels = data->response->channels;
    Complex *const left = ARRAY(scratch, Complex, rows * rows);
    Complex *const taken = ARRAY(scratch, Complex, rows * rows);
    Complex *const span = COPY(scratch, Complex, result->fit.shares, count * rows);
    TRY(arena_check(scratch));
    const Complex *whole = statistics->gram.gram;
    if (data->data != statistics->snapshots->data) {
        kernels->gram(data->data, 1, rows, channels, left);
        whole = left;
    }
    kernels->gram(span, count, rows, 1, taken);
    for (size_t i = 0; i < rows * rows; i++)
        left[i] = whole[i] - taken[i];
    if (!orthonormalize(span, count, rows))
        return TB_OK;
    multiply(conjugated(view(span, count, rows)), left, rows, taken);
    double inside = 0;
    for (size_t i = 0; i < count * rows; i++)
        inside += creal(taken[i] * span[i]);
    const double snapshots = statistics->setup->snapshots, unfitted = (double)(channels - count);
    result->separable = true;
    result->inside = clamp(inside, 0, model->residual);
    result->inside_freedom = freedom_left(statistics->setup, (double)count, count);
    result->white = is_spherical(left, rows, model->residual, fmin(unfitted, snapshots),
                                 fmax(unfitted, snapshots));
    return TB_OK;
}

Status residual_analyse(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                        Assessment *result)
{
    const Noise detected = {statistics->snapshots->noise, statistics->noise.freedom};
    const double residual = model->residual;
    result->freedom =
        fmax(freedom_left(statistics->setup, statistics->setup->snapshots, model->count), 0.5);
    result->inside = residual;
    result->inside_freedom = result->freedom;
    result->variance = fmax(residual / result->freedom, detected.variance);
    result->misfit = 0;
    result->separable = result->white = false;
    if (residual < ROUNDING_RESIDUAL * statistics->data.energy) {
        result->white = true;
    } else if (detected.variance > 0) {
        result->separable = true;
        result->white = noise_explains(detected, residual, result->freedom);
        if (!result->white) {
            result->variance = detected.variance;
            result->misfit = residual - detected.variance * result->freedom;
        }
    } else if (statistics->data.rows > model->count &&
               statistics->setup->snapshots > (double)model->count) {
        TRY(split_residual(scratch, statistics, model, result));
        const double outside = residual - result->inside;
        const double freedom = result->freedom - result->inside_freedom;
        if (result->inside * freedom > outside * result->inside_freedom &&
            chance_of_ratio(result->inside, fmax(result->inside_freedom, 0.5), outside, freedom) <
                FALSE_ALARM) {
            result->variance = outside / freedom;
            result->misfit = result->inside - result->variance * result->inside_freedom;
            result->white = false;
        }
    }
    return TB_OK;
}
