#include "lib/estimate/esprit/out_of_sector.h"

#include <string.h>

#include "lib/estimate/model/subspace.h"
#include "lib/linalg/matrix.h"

#define POINTS_PER_BEAM 2.5

/* The most numbers that the grid may hold, and the most products that it may take to make. */
#define MOST_NUMBERS 0x1p21
#define MOST_PRODUCTS 0x1p28

Status out_of_sector_prepare(Arena *arena, const Radar *radar, const Response *response,
                             SearchGrid *grid)
{
    *grid = (SearchGrid){0};
    double points = 1;
    for (size_t axis = 0; axis < 2; axis++)
        points *= 2 + 2 * POINTS_PER_BEAM / response->beamwidth[axis];
    if (points * (double)(radar->waveforms + radar->rx.count) > MOST_NUMBERS ||
        points * (double)(radar->waveforms * radar->tx.count) > MOST_PRODUCTS)
        return TB_OK;
    const FieldOfView hemisphere = view_of(HEMISPHERE);
    return search_grid_create(arena, radar, &hemisphere, POINTS_PER_BEAM, 2, grid);
}

/* What the other targets leave of the block, [pulses, waveforms, receivers]. */
static Status isolate(Arena *scratch, const OutOfSectorInput *input, size_t k, Complex *alone)
{
    const Snapshots *const white = input->white;
    const Manifold *const manifold = input->manifold;
    const size_t count = manifold->count, rows = white->count, n = white->channels;
    const size_t receivers = input->unfolding->receivers;
    Complex *const amplitudes = ARRAY(scratch, Complex, count * rows);
    Complex *const left = ARRAY(scratch, Complex, rows * n);
    TRY(arena_check(scratch));
    kernels->dots(manifold->vectors, count, white->data, rows, n, amplitudes);
    for (size_t i = 0; i < count * rows; i++)
        amplitudes[i] = conj(amplitudes[i]);
    cholesky_solve(manifold->factor, count, amplitudes, rows);
    memset(amplitudes + k * rows, 0, rows * sizeof *amplitudes);
    multiply(transposed(view(amplitudes, count, rows)), manifold->vectors, n, left);
    for (size_t i = 0; i < rows * n; i++)
        left[i] = white->data[i] - left[i];
    for (size_t first = 0; first < rows * n; first += receivers * n)
        matrix_copy(transposed(view(left + first, receivers, n)), alone + first);
    return TB_OK;
}

/* snapshot [channels], of unit length: the response that target k has in all pulses. *noise is
 * about the share of it that is noise. */
static Status own_response(Arena *scratch, const OutOfSectorInput *input, size_t k,
                           Complex *snapshot, double *noise)
{
    const Snapshots *const white = input->white;
    const size_t receivers = input->unfolding->receivers;
    Complex *const alone = ARRAY(scratch, Complex, white->count * white->channels);
    TRY(arena_check(scratch));
    TRY(isolate(scratch, input, k, alone));
    const Snapshots pulses = {white->count / receivers, receivers * white->channels, alone, 0};
    size_t rank = 1;
    double held;
    Gram gram;
    TRY(gram_create(scratch, &pulses, &gram));
    TRY(signal_subspace_held(scratch, &gram, &rank, snapshot, &held));
    *noise = input->variance * (double)pulses.channels / held;
    return TB_OK;
}

/* The best place for one target in a snapshot of unit energy; best->residual starts as what it must
 * beat. */
static Status search_everywhere(Arena *scratch, const SearchGrid *grid, const FitData *data,
                                Model *best)
{
    enum { STARTS = 4 };
    const double promising = 0.6 * (1 - best->residual); /* the grid misses the tops of peaks */
    Complex *const products = ARRAY(scratch, Complex, grid->count);
    double *const shares = ARRAY(scratch, double, grid->count);
    TRY(arena_check(scratch));
    TRY(search_correlate(scratch, grid, data->data, 1, products));
    column_powers(products, 1, grid->count, shares);
    GridPeak peaks[STARTS];
    const size_t count = search_peaks(grid, shares, STARTS, peaks);
    for (size_t i = 0; i < count && peaks[i].value > promising; i++) {
        Model model = {1, {search_direction(grid, peaks[i].point)}};
        TRY(fit_roughly(scratch, data, &model));
        if (model.residual < best->residual)
            *best = model;
    }
    return TB_OK;
}

Status out_of_sector_find(Arena *scratch, const SearchGrid *grid, const OutOfSectorInput *input,
                          size_t k, bool *found, Direction *from)
{
    const double unexplained = 0.1, scatter = 1.5, most_left = 0.85;
    *found = false;
    if (grid->count == 0)
        return TB_OK;
    Complex *const snapshot = ARRAY(scratch, Complex, grid->response.channels);
    TRY(arena_check(scratch));
    double noise;
    TRY(own_response(scratch, input, k, snapshot, &noise));
    const FitData data = {&grid->response, snapshot, 1, 1};
    Model here = {1, {input->model->at[k]}};
    TRY(fit_in_place(scratch, &data, &here, NULL));
    if (here.residual < unexplained + noise * (1 - unexplained))
        return TB_OK;
    /* Another place must fit well, and clearly better. */
    const double fitting = fmin(unexplained + scatter * noise, most_left);
    Model best = {.residual = fmin(fitting, here.residual - unexplained / 2)};
    TRY(search_everywhere(scratch, grid, &data, &best));
    *found = best.count > 0;
    *from = best.at[0];
    return TB_OK;
}
