#include "lib/estimate/quality/goodness_of_fit.h"

#include <stdlib.h>

#include "lib/base/special_functions.h"

/* Lags of up to so many elements along a line, and along each axis of a grid. */
enum { LINE_LAGS = 8, GRID_LAGS = 2 };

Status fitted_correlate(Arena *scratch, const FittedBlock *fitted_block)
{
    const FitData *const data = &fitted_block->statistics->data;
    if (fitted_block->correlation->space)
        return TB_OK;
    return grid_correlation_create(scratch, fitted_block->space, data->data, data->rows,
                                   fitted_block->correlation);
}

/* Whether a `residual` in `freedom` numbers is more than the noise, and than POOR_SHARE of what an
 * `energy` in so many `numbers` has above the noise. Unknown noise counts as none. */
static bool leaves_too_much(Noise noise, double energy, double numbers, double residual,
                            double freedom)
{
    return residual - noise.variance * freedom > POOR_SHARE * (energy - noise.variance * numbers) &&
           !noise_explains(noise, residual, freedom);
}

static bool is_poor_beside(const FittedBlock *fitted_block, Noise noise)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    const double numbers = statistics->setup->snapshots * (double)statistics->snapshots->channels;
    return leaves_too_much(noise, statistics->data.energy, numbers, fitted_block->model->residual,
                           fitted_block->assessment->freedom);
}

/* The noise of a block that does not show it in its eigenvalues is what a full count leaves. */
static Status noise_by_count(Arena *scratch, const FittedBlock *fitted_block, Noise *noise)
{
    if (fitted_block->counted) { /* counting again would only find the same */
        *noise = (Noise){fitted_block->assessment->variance, fitted_block->assessment->freedom};
        return TB_OK;
    }
    const TestSetup *const setup = fitted_block->statistics->setup;
    const size_t most = setup_most_targets(setup, fitted_block->statistics->data.rows);
    OrderSearch order_search;
    size_t count;
    TRY(fitted_correlate(scratch, fitted_block));
    TRY(order_search_create(scratch, fitted_block->statistics, fitted_block->correlation,
                            setup->snapshots, *noise, most, &order_search));
    TRY(order_search_count(scratch, &order_search, &count));
    const double freedom = freedom_left(setup, setup->snapshots, count);
    *noise = (Noise){order_search.by_count[count].best.residual / freedom, freedom};
    return TB_OK;
}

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

/* A portmanteau test, which needs no search. On a lattice, targets that were left out make each
 * element's residual resemble its neighbours'. For noise each lag's power is exponential. */
static Status is_correlated(Arena *scratch, const FittedBlock *fitted_block, bool *correlated)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    const FitData *const data = &statistics->data;
    const size_t *const size = statistics->setup->lattice, n = size[0] * size[1];
    Complex *const left = ARRAY(scratch, Complex, data->rows * n);
    TRY(arena_check(scratch));
    TRY(fit_predict(scratch, data, &fitted_block->assessment->fit, left));
    for (size_t i = 0; i < data->rows * n; i++)
        left[i] -= data->data[i];
    const long reach = (long)size_min(size[1] / 2, size[0] == 1 ? LINE_LAGS : GRID_LAGS);
    double sum = 0, lags = 0;
    for (size_t dx = 0; dx <= size_min(size[0] / 2, GRID_LAGS); dx++)
        for (long dy = dx ? -reach : 1; dy <= reach; dy++) {
            sum += lag_power(left, data->rows, size, dx, dy);
            lags++;
        }
    const double unit =
        square(fitted_block->model->residual / (double)n) / statistics->setup->snapshots;
    *correlated = gamma_tail(lags, sum / unit) < HINT_CHANCE;
    return TB_OK;
}

Status fit_is_poor(Arena *scratch, const FittedBlock *fitted_block, bool *poor, Noise *noise)
{
    BlockStatistics *const statistics = fitted_block->statistics;
    const Assessment *const assessment = fitted_block->assessment;
    *noise = (Noise){0};
    *poor = !assessment->white && is_poor_beside(fitted_block, *noise);
    if (!*poor)
        return TB_OK;
    TRY(statistics_separate(scratch, statistics));
    *noise = statistics->noise;
    if (noise->variance == 0 && statistics->setup->lattice[0] > 0)
        return is_correlated(scratch, fitted_block, poor);
    if (noise->variance == 0 && fitted_block->space)
        TRY(noise_by_count(scratch, fitted_block, noise));
    *poor = is_poor_beside(fitted_block, *noise);
    return TB_OK;
}

/* The regression of the snapshots on the amplitudes, Y P^H (P P^H)^-1, measures the response with
 * which each signal arrives. */
Status fit_poor_targets(Arena *scratch, const FittedBlock *fitted_block, uint64_t *poor)
{
    const Assessment *const assessment = fitted_block->assessment;
    const FitData *const data = &fitted_block->statistics->data;
    const Manifold *const manifold = &assessment->fit.manifold;
    const size_t count = manifold->count, rows = data->rows, channels = data->response->channels;
    *poor = 0;
    if (assessment->misfit == 0 || count < 2 || assessment->independent == 0)
        return TB_OK;
    Complex *const duals = COPY(scratch, Complex, assessment->fit.shares, count * rows);
    Complex *const powers = COPY(scratch, Complex, assessment->fit.powers, count * count);
    Complex *const measured = ARRAY(scratch, Complex, count * channels);
    TRY(arena_check(scratch));
    cholesky_backward(manifold->factor, count, duals, rows);
    cholesky(powers, count, MANIFOLD_SINGULAR);
    cholesky_solve(powers, count, duals, rows);
    multiply(conjugated(view(duals, count, rows)), data->data, channels, measured);
    const Noise noise = {assessment->variance, assessment->freedom};
    for (size_t k = 0; k < count; k++) {
        const double own = 1 / energy(duals + k * rows, rows);
        const double whole = own * energy(measured + k * channels, channels);
        const double fitted = own * energy(manifold->vectors + k * channels, channels);
        *poor |= (uint64_t)leaves_too_much(noise, whole, (double)channels, whole - fitted,
                                           (double)(channels - count))
                 << k;
    }
    *poor &= assessment->independent;
    return TB_OK;
}
