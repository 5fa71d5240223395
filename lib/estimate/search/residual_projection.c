#include "lib/estimate/search/residual_projection.h"

#include "lib/linalg/matrix.h"

Status projection_create(Arena *arena, const GridCorrelation *correlation, const Model *model,
                         size_t most, ResidualProjection *projection)
{
    const Response *const response = &correlation->space->grid.response;
    const size_t points = correlation->space->grid.count, rows = correlation->data.rows;
    const size_t channels = response->channels, count = model->count;
    *projection = (ResidualProjection){.correlation = correlation,
                                       .count = count,
                                       .basis = ARRAY(arena, Complex, most * channels),
                                       .shares = ARRAY(arena, Complex, rows * count),
                                       .rest = ARRAY(arena, Complex, rows * points),
                                       .taken = ARRAY(arena, double, points)};
    Complex *const work = ARRAY(arena, Complex, response_work_size(response));
    Complex *const overlaps = ARRAY(arena, Complex, count * points);
    TRY(arena_check(arena));
    for (size_t k = 0; k < count; k++)
        response_vector(response, model->at[k], work, projection->basis + k * channels);
    projection->independent = orthonormalize(projection->basis, count, channels);
    kernels->dots(correlation->data.data, rows, projection->basis, count, channels,
                  projection->shares);
    projection->residual = correlation->data.energy - energy(projection->shares, rows * count);
    TRY(search_correlate(arena, &correlation->space->grid, projection->basis, count, overlaps));
    multiply(conjugated(view(projection->shares, rows, count)), overlaps, points, projection->rest);
    for (size_t i = 0; i < rows * points; i++)
        projection->rest[i] -= correlation->correlations[i];
    column_powers(overlaps, count, points, projection->taken);
    return TB_OK;
}

void projection_gains(const ResidualProjection *projection, double *gains)
{
    const size_t points = projection->correlation->space->grid.count;
    column_powers(projection->rest, projection->correlation->data.rows, points, gains);
    for (size_t g = 0; g < points; g++) {
        const double left = 1 - projection->taken[g];
        gains[g] = projection->independent && left > TAKEN ? gains[g] / left : 0;
    }
}

/* Take a direction into the basis, and its part out of `left` [rows, channels], the data that the
 * basis leaves. */
static Status add_target(Arena *scratch, ResidualProjection *projection, Direction direction,
                         Complex *left)
{
    const SearchGrid *const grid = &projection->correlation->space->grid;
    const size_t rows = projection->correlation->data.rows, channels = grid->response.channels;
    Complex *const added = projection->basis + projection->count * channels;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(&grid->response));
    Complex *const shares = ARRAY(scratch, Complex, rows);
    Complex *const overlaps = ARRAY(scratch, Complex, grid->count);
    TRY(arena_check(scratch));
    response_vector(&grid->response, direction, work, added);
    projection->independent = orthonormalize_row(projection->basis, projection->count++, channels);
    if (!projection->independent)
        return TB_OK;
    kernels->dots(left, rows, added, 1, channels, shares);
    TRY(search_correlate(scratch, grid, added, 1, overlaps));
    for (size_t row = 0; row < rows; row++) {
        for (size_t c = 0; c < channels; c++)
            left[row * channels + c] -= shares[row] * added[c];
        for (size_t g = 0; g < grid->count; g++)
            projection->rest[row * grid->count + g] += conj(shares[row]) * overlaps[g];
    }
    for (size_t g = 0; g < grid->count; g++)
        projection->taken[g] += norm2(overlaps[g]);
    projection->residual -= energy(shares, rows);
    return TB_OK;
}

Status projection_extend(Arena *scratch, const GridCorrelation *correlation, size_t more,
                         Model *model)
{
    const SearchGrid *const grid = &correlation->space->grid;
    const size_t rows = correlation->data.rows, channels = grid->response.channels;
    const size_t most = model->count + more;
    const ArenaMark outer = scratch->top;
    Complex *const left = ARRAY(scratch, Complex, rows * channels);
    double *const gains = ARRAY(scratch, double, grid->count);
    ResidualProjection projection;
    TRY(projection_create(scratch, correlation, model, most, &projection));
    multiply(view(projection.shares, rows, model->count), projection.basis, channels, left);
    for (size_t i = 0; i < rows * channels; i++)
        left[i] = correlation->data.data[i] - left[i];
    const ArenaMark inner = scratch->top;
    while (model->count < most && projection.independent) {
        GridPeak peak;
        projection_gains(&projection, gains);
        if (search_peaks(grid, gains, 1, &peak) == 0)
            break;
        Model one = {1, {search_direction(grid, peak.point)}};
        TRY(fit_climb(scratch,
                      &(FitData){correlation->data.response, left, rows, projection.residual},
                      &one));
        TRY(add_target(scratch, &projection, one.at[0], left));
        if (projection.independent)
            model->at[model->count++] = one.at[0];
        arena_rewind(scratch, inner);
    }
    arena_rewind(scratch, outer);
    return TB_OK;
}
