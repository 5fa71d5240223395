#include "lib/estimate/search/search_space.h"

#include "lib/linalg/matrix.h"

enum { MOST_PAIRED_POINTS = 400 };

Status search_space_create(Arena *arena, const Radar *radar, const FieldOfView *view,
                           double per_beam, size_t fewest, SearchSpace *space)
{
    space->pairs = (PairTable){0};
    Response response;
    TRY(response_create_white(arena, radar, radar->noise.covariance, &response));
    TRY(search_grid_create(arena, &response, view, per_beam, fewest, &space->grid));
    const NearField near_field = near_field_of(radar);
    TRY(near_grids_create(arena, &space->grid, &near_field, &space->near_grids));
    return aliases_find(arena, &space->grid, &space->aliases);
}

Status search_space_whiten(Arena *scratch, const SearchSpace *space, const Whitener *whitener,
                           SearchSpace *white)
{
    *white = *space;
    white->grid.response.whiten = whitener->whiten;
    white->near_grids = NULL;
    TRY(search_tabulate(scratch, &white->grid));
    return space->pairs.weight ? search_space_tabulate_pairs(scratch, white) : TB_OK;
}

double search_space_beams(const SearchSpace *space)
{
    const SearchGrid *const grid = &space->grid;
    double whole = 1, apart = 0;
    for (size_t axis = 0; axis < 2; axis++)
        whole *= 1 + grid->step[axis] * (double)grid->size[axis] / grid->response.beamwidth[axis];
    for (const Box *box = grid->view.boxes; box < grid->view.boxes + grid->view.count; box++) {
        double beams = 1;
        for (size_t axis = 0; axis < 2; axis++)
            if (span_sees(grid->response.span, axis))
                beams *= 1 + (box->high[axis] - box->low[axis] + grid->step[axis]) /
                                 grid->response.beamwidth[axis];
        apart += beams;
    }
    return fmin(whole, apart);
}

uint64_t model_differences(const SearchSpace *space, const Model *a, const Model *b, double beams)
{
    uint64_t unmatched = 0, taken = 0;
    for (size_t k = 0; k < a->count; k++) {
        size_t l = 0;
        while (l < b->count && (taken >> l & 1 || !aliases_near(&space->aliases, &space->grid,
                                                                a->at[k], b->at[l], beams)))
            l++;
        if (l < b->count)
            taken |= UINT64_C(1) << l;
        else
            unmatched |= UINT64_C(1) << k;
    }
    return unmatched;
}

bool search_space_holds(const SearchSpace *space, const Model *model)
{
    for (size_t k = 0; k < model->count; k++)
        if (search_is_outside(&space->grid,
                              aliases_settle(&space->aliases, &space->grid, model->at[k])))
            return false;
    return true;
}

Status search_space_tabulate_pairs(Arena *arena, SearchSpace *space)
{
    const SearchGrid *const grid = &space->grid;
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
    space->pairs = (PairTable){weight, overlap};
    return TB_OK;
}
