#include "lib/estimate/ml/posterior_density.h"

#include <string.h>

#include "lib/linalg/matrix.h"

enum { CELLS = POSTERIOR_TARGETS * POSTERIOR_TARGETS };

/* The prior's density on the rim, against that in the sector. With none, a target just outside
 * would be pressed to the edge, and the harder it pressed the smaller its stated error would be. */
#define RIM 0.03

/* The levels scatter about a common one by a Cauchy law of this scale, about 1 dB. Its peak lets
 * like targets share what is known of their power; its tails admit any ratio that the data show. */
#define LEVEL_SCALE 0.25

#define SINGULAR 1e-15

Status density_create(Arena *scratch, const BlockStatistics *statistics, const SearchGrid *grid,
                      size_t count, Density *density)
{
    const double snapshots = statistics->setup->snapshots, noise = statistics->snapshots->noise;
    const double training = noise > 0 ? statistics->noise.freedom : 0;
    *density = (Density){.grid = grid,
                         .data = &statistics->data,
                         .count = count,
                         .snapshots = snapshots,
                         .energy = statistics->data.energy + noise * training,
                         .numbers = snapshots * (double)grid->response.channels + training,
                         /* A target adds at least as much to a beam as its noise scatters. */
                         .faintest = -0.5 * log(snapshots),
                         .work = ARRAY(scratch, Complex, response_work_size(&grid->response))};
    return arena_check(scratch);
}

double density_of_place(const SearchGrid *grid, Direction at)
{
    const double rounding = 1e-14;
    if (!(square(at.u) + square(at.v) <= 1))
        return -INFINITY;
    if (search_distance(grid, at) < rounding)
        return 0;
    return search_is_outside(grid, at) ? -INFINITY : log(RIM);
}

void density_move(const Density *density, size_t k, Direction at, DensityPoint *point)
{
    const size_t channels = density->grid->response.channels, rows = density->data->rows;
    const size_t count = density->count;
    Complex *const f = point->spare[k];
    point->spare[k] = point->echo[k];
    point->echo[k] = f;
    point->draw.targets[k].at = at;
    point->place[k] = density_of_place(density->grid, at);
    response_vector(&density->grid->response, at, density->work, f);
    point->length[k] = energy(f, channels) + 1e-200;
    const double scale = 1 / sqrt(point->length[k]);
    for (size_t i = 0; i < channels; i++)
        f[i] *= scale;
    kernels->dots(f, 1, density->data->data, rows, channels, f + channels);
    for (size_t l = 0; l < count; l++) {
        const Complex *const other = point->echo[l];
        const Complex overlap = l == k ? 1 : inner_product(f, other, channels);
        const Complex moment = inner_product(f + channels, other + channels, rows);
        point->overlaps[k * count + l] = overlap;
        point->overlaps[l * count + k] = conj(overlap);
        point->moments[k * count + l] = moment;
        point->moments[l * count + k] = conj(moment);
    }
}

static double levels_prior(const Density *density, const Draw *draw)
{
    const double count = (double)density->count;
    double mean = 0, scatter = 0;
    for (size_t k = 0; k < density->count; k++) {
        if (draw->targets[k].level < density->faintest)
            return -INFINITY;
        mean += draw->targets[k].level / count;
    }
    for (size_t k = 0; k < density->count; k++)
        scatter += square(draw->targets[k].level - mean);
    return -0.5 * count * log1p(scatter / square(LEVEL_SCALE));
}

/* With A = G^-1 + F^H F: its Cholesky factor, and solved = A^-1 F^H Y Y^H F. Returns the energy
 * that is left to the noise. */
static double solve(const Density *density, const DensityPoint *point, Complex *factor,
                    Complex *solved)
{
    const size_t count = density->count;
    memcpy(factor, point->overlaps, count * count * sizeof *factor);
    memcpy(solved, point->moments, count * count * sizeof *solved);
    for (size_t k = 0; k < count; k++)
        factor[k * (count + 1)] += exp(-point->draw.targets[k].level);
    cholesky(factor, count, SINGULAR);
    cholesky_solve(factor, count, solved, count);
    double left = density->energy;
    for (size_t k = 0; k < count; k++)
        left -= creal(solved[k * (count + 1)]);
    return fmax(left, SINGULAR * density->energy);
}

void density_weigh(const Density *density, DensityPoint *point)
{
    const size_t count = density->count;
    Complex factor[CELLS], solved[CELLS];
    const double left = solve(density, point, factor, solved);
    double levels = 0, pivots = 1, limits = 0;
    for (size_t k = 0; k < count; k++) {
        levels += point->draw.targets[k].level;
        pivots *= creal(factor[k * (count + 1)]);
        limits += point->place[k];
    }
    point->fit = levels_prior(density, &point->draw) -
                 density->snapshots * (levels + 2 * log(pivots)) -
                 density->numbers * log(left / density->energy);
    point->total = point->fit + limits;
}

Status density_point_create(Arena *scratch, const Density *density, const Draw *draw,
                            DensityPoint *point)
{
    const size_t size = density->grid->response.channels + density->data->rows;
    *point = (DensityPoint){.draw = *draw};
    for (size_t k = 0; k < density->count; k++) {
        point->echo[k] = ZEROS(scratch, Complex, size);
        point->spare[k] = ZEROS(scratch, Complex, size);
    }
    TRY(arena_check(scratch));
    for (size_t k = 0; k < density->count; k++)
        density_move(density, k, draw->targets[k].at, point);
    density_weigh(density, point);
    return TB_OK;
}

/* Given the draw, the amplitudes are Gaussian. products = P P^H of their mean, and doubt = their
 * covariance summed over the snapshots. Returns the noise energy in one beam. */
static double amplitudes(const Density *density, const DensityPoint *point, Complex *products,
                         Complex *doubt)
{
    const size_t count = density->count;
    Complex factor[CELLS], solved[CELLS];
    const double noise =
        solve(density, point, factor, solved) * density->snapshots / density->numbers;
    matrix_copy(adjoint(view(solved, count, count)), products);
    cholesky_solve(factor, count, products, count);
    for (size_t i = 0; i < count * count; i++)
        doubt[i] = i % (count + 1) == 0 ? noise : 0;
    cholesky_solve(factor, count, doubt, count);
    return noise;
}

void density_energies(const Density *density, const DensityPoint *point, double *energies)
{
    Complex products[CELLS], doubt[CELLS];
    amplitudes(density, point, products, doubt);
    for (size_t k = 0; k < density->count; k++) {
        const size_t own = k * (density->count + 1);
        energies[k] = creal(products[own] + doubt[own]) / point->length[k];
    }
}

double density_coherence(const Density *density, const DensityPoint *point)
{
    const size_t count = density->count;
    Complex products[CELLS], doubt[CELLS];
    amplitudes(density, point, products, doubt);
    double most = 0;
    for (size_t k = 0; k < count; k++)
        for (size_t l = 0; l < k; l++) {
            const size_t first = k * (count + 1), second = l * (count + 1);
            const double shared = norm2(products[k * count + l] + doubt[k * count + l]);
            const double seen = creal(products[first]) * creal(products[second]);
            const double whole =
                creal(products[first] + doubt[first]) * creal(products[second] + doubt[second]);
            /* The first form is for many noisy snapshots. The second is for few clear ones, whose
             * squared correlation has a Beta(1, Q - 1) law. */
            most = fmax(most, density->snapshots * shared / seen);
            most = fmax(most, -(density->snapshots - 1) * log1p(-shared / whole));
        }
    return most;
}
