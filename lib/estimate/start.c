#include "lib/estimate/start.h"

#include "lib/linalg/matrix.h"

enum { MOST_PAIRED_POINTS = 400, MOST_CANDIDATES = 6, MOST_SWEEPS = 5 };

/* A peak can lose this much by lying between the points of the grid. */
#define GRID_LOSS 0.85

/* A grid point this close to the span of the other targets cannot be told from them. */
#define TAKEN 1e-5

Status pair_table_create(Arena *arena, const SearchGrid *grid, PairTable *pairs)
{
    const size_t points = grid->count, size = points * points;
    *pairs = (PairTable){0};
    if (points > MOST_PAIRED_POINTS || points < 2)
        return TB_OK;
    double *const weight = ARRAY(arena, double, size);
    Complex *const overlap = ARRAY(arena, Complex, size);
    Complex *const other = ARRAY(arena, Complex, size);
    TRY(arena_check(arena));
    kernels->gram(grid->receive, grid->response.rx.count, points, 1, overlap);
    kernels->gram(grid->transmit, grid->response.waveforms, points, 1, other);
    for (size_t i = 0; i < size; i++) {
        const Complex rho = grid->response.waveforms > 1 ? overlap[i] * other[i] : overlap[i];
        weight[i] = 1 - norm2(rho) > TAKEN ? 1 / (1 - norm2(rho)) : 0;
        overlap[i] = 2 * weight[i] * rho;
    }
    *pairs = (PairTable){weight, overlap};
    return TB_OK;
}

Status hunt_create(Arena *scratch, const SearchGrid *grid, const PairTable *pairs,
                   const Complex *rows, size_t count, Hunt *hunt)
{
    Complex *const correlations = ARRAY(scratch, Complex, count * grid->count);
    TRY(arena_check(scratch));
    const FitData data = {&grid->response, rows, count,
                          energy(rows, count * grid->response.channels)};
    *hunt = (Hunt){grid, pairs, data, correlations};
    return search_correlate(scratch, grid, rows, count, correlations);
}

static Status best_pair(Arena *scratch, const Hunt *hunt, Model *model)
{
    enum { BAND = 4 };
    const size_t points = hunt->grid->count, rows = hunt->data.rows;
    const Complex *const x = hunt->correlations;
    double *const powers = ARRAY(scratch, double, points);
    Complex *const cross = ARRAY(scratch, Complex, BAND * points);
    TRY(arena_check(scratch));
    column_powers(x, rows, points, powers);
    double best = -1;
    size_t chosen[2] = {0, 1};
    for (size_t first = 0; first + 1 < points; first += BAND) {
        const View band = {x + first, size_min(BAND, points - first), rows, 1, points, true};
        kernels->multiply(&band, x + first, points, points - first, cross + first, points);
        for (size_t g = first; g < first + band.rows; g++) {
            const double *const weight = hunt->pairs->weight + g * points;
            const Complex *const overlap = hunt->pairs->overlap + g * points;
            const Complex *const products = cross + (g - first) * points;
            for (size_t h = g + 1; h < points; h++) {
                const double explained =
                    weight[h] * (powers[g] + powers[h]) - creal(overlap[h] * products[h]);
                if (explained <= best)
                    continue;
                best = explained;
                chosen[0] = g;
                chosen[1] = h;
            }
        }
    }
    model->count = 2;
    for (size_t k = 0; k < 2; k++)
        model->at[k] = search_direction(hunt->grid, chosen[k]);
    return TB_OK;
}

/* The energy that a target at each point would explain beside the model's, and what those leave. */
static Status gains_beside(Arena *scratch, const Hunt *hunt, const Model *others, double *gains,
                           double *residual)
{
    const Response *const response = &hunt->grid->response;
    const size_t points = hunt->grid->count, rows = hunt->data.rows, channels = response->channels;
    const size_t count = others->count;
    Complex *const basis = ARRAY(scratch, Complex, count * channels);
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    Complex *const shares = ARRAY(scratch, Complex, rows * count);
    Complex *const overlaps = ARRAY(scratch, Complex, count * points);
    Complex *const rest = ARRAY(scratch, Complex, rows * points);
    double *const taken = ARRAY(scratch, double, points);
    TRY(arena_check(scratch));
    for (size_t k = 0; k < count; k++)
        response_vector(response, others->at[k], work, basis + k * channels);
    const bool independent = orthonormalize(basis, count, channels);
    kernels->dots(hunt->data.data, rows, basis, count, channels, shares);
    *residual = hunt->data.energy - energy(shares, rows * count);
    TRY(search_correlate(scratch, hunt->grid, basis, count, overlaps));
    multiply(conjugated(view(shares, rows, count)), overlaps, points, rest);
    for (size_t i = 0; i < rows * points; i++)
        rest[i] -= hunt->correlations[i];
    column_powers(rest, rows, points, gains);
    column_powers(overlaps, count, points, taken);
    for (size_t g = 0; g < points; g++)
        gains[g] = independent && 1 - taken[g] > TAKEN ? gains[g] / (1 - taken[g]) : 0;
    return TB_OK;
}

/* Try each promising peak as one more target beside `others`, and keep any fit that beats *best.
 * A peak at `known` has been tried already. */
static Status try_peaks(Arena *scratch, const Hunt *hunt, const Model *others, double least_gain,
                        const Direction *known, Model *best)
{
    const SearchGrid *const grid = hunt->grid;
    const ArenaMark mark = scratch->top;
    double *const gains = ARRAY(scratch, double, grid->count);
    double residual;
    TRY(arena_check(scratch));
    TRY(gains_beside(scratch, hunt, others, gains, &residual));
    GridPeak peaks[MOST_CANDIDATES];
    const size_t found = search_peaks(grid, gains, MOST_CANDIDATES, peaks);
    for (size_t i = 0; i < found; i++) {
        const double needed = fmax(GRID_LOSS * (residual - best->residual), least_gain);
        const Direction start = search_direction(grid, peaks[i].point);
        if (peaks[i].value < needed || (known && fabs(start.u - known->u) <= grid->step[0] &&
                                        fabs(start.v - known->v) <= grid->step[1]))
            continue;
        Model trial = *others;
        trial.at[trial.count++] = start;
        TRY(fit_refine(scratch, &hunt->data, &trial, NULL));
        if (trial.residual < best->residual * (1 - 1e-6))
            *best = trial;
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}

/* Two estimates can merge to imitate a derivative between targets that they have missed. That is a
 * local minimum, and moving one at a time does not leave it: so set the cluster out on a ring. */
static Status spread_cluster(Arena *scratch, const Hunt *hunt, size_t centre, Model *best)
{
    enum { TURNS = 3 };
    const Response *const response = &hunt->grid->response;
    const Model merged = *best;
    size_t members[LIMIT_TARGETS], count = 0;
    bool tight = false;
    for (size_t k = 0; k < merged.count; k++) {
        const double beams = search_beams_apart(hunt->grid, merged.at[k], merged.at[centre]);
        tight |= k > centre && beams < 0.04;
        if (beams < 0.15)
            members[count++] = k;
    }
    for (size_t turn = 0; tight && turn < TURNS; turn++) {
        Model trial = merged;
        for (size_t i = 0; i < count; i++) {
            const Complex offset =
                0.25 * phasor(((double)i + (0.4 + (double)turn) / TURNS) / (double)count);
            trial.at[members[i]] = span_project(
                response->span,
                (Direction){merged.at[centre].u + creal(offset) * response->beamwidth[0],
                            merged.at[centre].v + cimag(offset) * response->beamwidth[1]});
        }
        TRY(fit_refine(scratch, &hunt->data, &trial, NULL));
        if (trial.residual < best->residual * (1 - 1e-6))
            *best = trial;
    }
    return TB_OK;
}

static Status alternate(Arena *scratch, const Hunt *hunt, Model *model)
{
    double before = INFINITY;
    for (int sweep = 0; sweep < MOST_SWEEPS && model->residual < before; sweep++) {
        before = model->residual;
        for (size_t k = 0; k < model->count; k++) {
            Model others = *model;
            const Direction known = others.at[k];
            others.at[k] = others.at[--others.count];
            TRY(try_peaks(scratch, hunt, &others, 0, &known, model));
        }
        for (size_t k = 0; k < model->count; k++)
            TRY(spread_cluster(scratch, hunt, k, model));
    }
    return TB_OK;
}

Status hunt_grow(Arena *scratch, const Hunt *hunt, double least_gain, Model *model)
{
    const Model smaller = *model;
    TRY(try_peaks(scratch, hunt, &smaller, least_gain, NULL, model));
    if (model->count == smaller.count || model->count == 1)
        return TB_OK;
    if (model->count > 2 || !hunt->pairs->weight)
        return alternate(scratch, hunt, model);
    Model pair;
    TRY(best_pair(scratch, hunt, &pair));
    TRY(fit_refine(scratch, &hunt->data, &pair, NULL));
    if (pair.residual < model->residual)
        *model = pair;
    return TB_OK;
}

Status hunt_find(Arena *scratch, const Hunt *hunt, size_t count, Model *model)
{
    model->count = 0;
    model->residual = hunt->data.energy;
    if (count >= 2 && hunt->pairs->weight) {
        TRY(best_pair(scratch, hunt, model));
        if (count > 2)
            TRY(fit_refine(scratch, &hunt->data, model, NULL));
    }
    for (size_t k = model->count; k < count && model->count == k; k++)
        TRY(hunt_grow(scratch, hunt, 0, model));
    return TB_OK;
}
