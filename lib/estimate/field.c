#include "lib/estimate/field.h"

#include "lib/linalg/matrix.h"

enum { MOST_PAIRED_POINTS = 400 };

Status field_create(Arena *arena, const Radar *radar, const Sector *sector, double per_beam,
                    size_t fewest, Field *field)
{
    field->pairs = (PairTable){0};
    TRY(search_grid_create(arena, radar, sector, per_beam, fewest, &field->grid));
    const Nearness nearness = nearness_of(radar);
    TRY(shells_create(arena, &field->grid, &nearness, &field->shells));
    return aliases_find(arena, &field->grid, &field->aliases);
}

double field_beams(const Field *field)
{
    const SearchGrid *const grid = &field->grid;
    double beams = 1;
    for (size_t axis = 0; axis < 2; axis++)
        beams *= 1 + grid->step[axis] * (double)grid->size[axis] / grid->response.beamwidth[axis];
    return beams;
}

uint64_t field_differences(const Field *field, const Model *a, const Model *b, double beams)
{
    uint64_t unmatched = 0, taken = 0;
    for (size_t k = 0; k < a->count; k++) {
        size_t l = 0;
        while (l < b->count && (taken >> l & 1 || !aliases_near(&field->aliases, &field->grid,
                                                                a->at[k], b->at[l], beams)))
            l++;
        if (l < b->count)
            taken |= UINT64_C(1) << l;
        else
            unmatched |= UINT64_C(1) << k;
    }
    return unmatched;
}

bool field_holds(const Field *field, const Model *model)
{
    for (size_t k = 0; k < model->count; k++)
        if (search_is_outside(&field->grid,
                              aliases_settle(&field->aliases, &field->grid, model->at[k])))
            return false;
    return true;
}

Status field_tabulate_pairs(Arena *arena, Field *field)
{
    const SearchGrid *const grid = &field->grid;
    const size_t points = grid->count, size = points * points;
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
    field->pairs = (PairTable){weight, overlap};
    return TB_OK;
}
