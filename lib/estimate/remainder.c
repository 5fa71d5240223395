#include "lib/estimate/remainder.h"

#include "lib/linalg/matrix.h"

Status remainder_create(Arena *arena, const Hunt *hunt, const Model *model, size_t most,
                        Remainder *remainder)
{
    const Response *const response = &hunt->field->grid.response;
    const size_t points = hunt->field->grid.count, rows = hunt->data.rows;
    const size_t channels = response->channels, count = model->count;
    *remainder = (Remainder){.hunt = hunt,
                             .count = count,
                             .basis = ARRAY(arena, Complex, most * channels),
                             .shares = ARRAY(arena, Complex, rows * count),
                             .rest = ARRAY(arena, Complex, rows * points),
                             .taken = ARRAY(arena, double, points)};
    Complex *const work = ARRAY(arena, Complex, response_work_size(response));
    Complex *const overlaps = ARRAY(arena, Complex, count * points);
    TRY(arena_check(arena));
    for (size_t k = 0; k < count; k++)
        response_vector(response, model->at[k], work, remainder->basis + k * channels);
    remainder->independent = orthonormalize(remainder->basis, count, channels);
    kernels->dots(hunt->data.data, rows, remainder->basis, count, channels, remainder->shares);
    remainder->residual = hunt->data.energy - energy(remainder->shares, rows * count);
    TRY(search_correlate(arena, &hunt->field->grid, remainder->basis, count, overlaps));
    multiply(conjugated(view(remainder->shares, rows, count)), overlaps, points, remainder->rest);
    for (size_t i = 0; i < rows * points; i++)
        remainder->rest[i] -= hunt->correlations[i];
    column_powers(overlaps, count, points, remainder->taken);
    return TB_OK;
}

void remainder_gains(const Remainder *remainder, double *gains)
{
    const size_t points = remainder->hunt->field->grid.count;
    column_powers(remainder->rest, remainder->hunt->data.rows, points, gains);
    for (size_t g = 0; g < points; g++) {
        const double left = 1 - remainder->taken[g];
        gains[g] = remainder->independent && left > TAKEN ? gains[g] / left : 0;
    }
}

/* Take a direction into the basis, and its part out of `left` [rows, channels], the data that the
 * basis leaves. */
static Status add_target(Arena *scratch, Remainder *remainder, Direction direction, Complex *left)
{
    const SearchGrid *const grid = &remainder->hunt->field->grid;
    const size_t rows = remainder->hunt->data.rows, channels = grid->response.channels;
    Complex *const added = remainder->basis + remainder->count * channels;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(&grid->response));
    Complex *const shares = ARRAY(scratch, Complex, rows);
    Complex *const overlaps = ARRAY(scratch, Complex, grid->count);
    TRY(arena_check(scratch));
    response_vector(&grid->response, direction, work, added);
    remainder->independent = orthonormalize_row(remainder->basis, remainder->count++, channels);
    if (!remainder->independent)
        return TB_OK;
    kernels->dots(left, rows, added, 1, channels, shares);
    TRY(search_correlate(scratch, grid, added, 1, overlaps));
    for (size_t row = 0; row < rows; row++) {
        for (size_t c = 0; c < channels; c++)
            left[row * channels + c] -= shares[row] * added[c];
        for (size_t g = 0; g < grid->count; g++)
            remainder->rest[row * grid->count + g] += conj(shares[row]) * overlaps[g];
    }
    for (size_t g = 0; g < grid->count; g++)
        remainder->taken[g] += norm2(overlaps[g]);
    remainder->residual -= energy(shares, rows);
    return TB_OK;
}

Status remainder_extend(Arena *scratch, const Hunt *hunt, size_t more, Model *model)
{
    const SearchGrid *const grid = &hunt->field->grid;
    const size_t rows = hunt->data.rows, channels = grid->response.channels;
    const size_t most = model->count + more;
    const ArenaMark outer = scratch->top;
    Complex *const left = ARRAY(scratch, Complex, rows * channels);
    double *const gains = ARRAY(scratch, double, grid->count);
    Remainder remainder;
    TRY(remainder_create(scratch, hunt, model, most, &remainder));
    multiply(view(remainder.shares, rows, model->count), remainder.basis, channels, left);
    for (size_t i = 0; i < rows * channels; i++)
        left[i] = hunt->data.data[i] - left[i];
    const ArenaMark inner = scratch->top;
    while (model->count < most && remainder.independent) {
        GridPeak peak;
        remainder_gains(&remainder, gains);
        if (search_peaks(grid, gains, 1, &peak) == 0)
            break;
        Model one = {1, {search_direction(grid, peak.point)}};
        TRY(fit_climb(scratch, &(FitData){hunt->data.response, left, rows, remainder.residual},
                      &one));
        TRY(add_target(scratch, &remainder, one.at[0], left));
        if (remainder.independent)
            model->at[model->count++] = one.at[0];
        arena_rewind(scratch, inner);
    }
    arena_rewind(scratch, outer);
    return TB_OK;
}
