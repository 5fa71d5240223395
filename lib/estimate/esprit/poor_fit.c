#include "lib/estimate/esprit/poor_fit.h"

#include <stdlib.h>

#include "lib/base/special_functions.h"
#include "lib/linalg/matrix.h"

/* Lags of up to so many elements along a line, and along each axis of a grid. */
enum { LINE_LAGS = 8, GRID_LAGS = 2 };

/* The sum over the rows [count, size[0], size[1]] of each element times the conjugate of the one
 * (dx, dy) before it, squared, and divided by the number of terms. */
static double lag_power(const Complex *rows, size_t count, const size_t size[2], size_t dx, long dy)
{
    const size_t skipped = (size_t)labs(dy), length = size[1] - skipped;
    Complex sum = 0;
    for (size_t row = 0; row < count; row++)
        for (size_t x = dx; x < size[0]; x++) {
            const Complex *const line = rows + (row * size[0] + x) * size[1];
            sum += inner_product(line - dx * size[1] + (dy < 0 ? skipped : 0),
                                 line + (dy > 0 ? skipped : 0), length);
        }
    return norm2(sum) / (double)((size[0] - dx) * length);
}

/* Targets that were left out make the residual of each element resemble its neighbours'; noise does
 * not. In units of the variance, each lag's power is then exponential. Only a filled array whose
 * elements have noise of their own can tell, and elsewhere *white is false. */
static Status is_uncorrelated(Arena *scratch, const Unfolding *unfolding,
                              const BlockStatistics *statistics, const Model *model,
                              const Assessment *assessment, bool *white)
{
    const double chance = 0.005; /* few lags have longer tails, and make it about 0.02 */
    const FitData *const data = &statistics->data;
    const VirtualShape shape = unfolding->array.shape;
    const size_t n = unfolding->elements;
    *white = false;
    if (unfolding->whitener || data->response->channels != n ||
        (shape != VIRTUAL_ULA && shape != VIRTUAL_URA))
        return TB_OK;
    Complex *const left = ARRAY(scratch, Complex, data->rows * n);
    TRY(arena_check(scratch));
    TRY(fit_predict(scratch, data, &assessment->fit, left));
    for (size_t i = 0; i < data->rows * n; i++)
        left[i] -= data->data[i];
    const bool line = shape == VIRTUAL_ULA;
    const size_t size[2] = {line ? 1 : unfolding->array.size[0],
                            line ? n : unfolding->array.size[1]};
    const long reach = (long)size_min(size[1] / 2, line ? LINE_LAGS : GRID_LAGS);
    double sum = 0, lags = 0;
    for (size_t dx = 0; dx <= size_min(size[0] / 2, GRID_LAGS); dx++)
        for (long dy = dx ? -reach : 1; dy <= reach; dy++) {
            sum += lag_power(left, data->rows, size, dx, dy);
            lags++;
        }
    const double unit = square(model->residual / (double)n) / statistics->setup->snapshots;
    *white = gamma_tail(lags, sum / unit) > chance;
    return TB_OK;
}

Status poor_fit_test(Arena *scratch, const Unfolding *unfolding, BlockStatistics *statistics,
                     const Model *model, const Assessment *assessment, bool *poor, Noise *noise)
{
    const double numbers = statistics->setup->snapshots * (double)statistics->snapshots->channels;
    const double energy = statistics->data.energy, freedom = assessment->freedom;
    *noise = (Noise){0};
    *poor = !assessment->white &&
            noise_leaves_poor_fit(*noise, energy, numbers, model->residual, freedom);
    if (!*poor)
        return TB_OK;
    TRY(statistics_separate(scratch, statistics));
    *noise = statistics->noise;
    if (statistics->crowded)
        return TB_OK;
    if (noise->variance > 0) {
        *poor = noise_leaves_poor_fit(*noise, energy, numbers, model->residual, freedom);
        return TB_OK;
    }
    bool white;
    TRY(is_uncorrelated(scratch, unfolding, statistics, model, assessment, &white));
    *poor = !white;
    return TB_OK;
}
