#include "lib/estimate/search/near_field_search.h"

#include "lib/estimate/model/range_walk.h"
#include "lib/estimate/model/subspace.h"
#include "lib/linalg/matrix.h"

/* The curvature, in radians, up to which a cell's range is exact enough as it stands. */
#define ROUGH_BEND 0.02

/* Another range replaces the cell's if one target there leaves less than this share of the energy,
 * and less than this share of what it leaves at the cell's. */
#define ALONE 0.1
#define CLEARLY_BETTER 0.5

/* The strongest target of a cell, at some range. */
typedef struct {
    double range;
    Model model;
    const double *taper; /* [channels] of its range walk; or NULL */
    double apart[2];     /* the transmitters from the receivers, where the positions do not tell */
} Spot;

static Response response_to(const Response *far, const Spot *spot)
{
    Response near = response_at_range(far, spot->range);
    for (size_t axis = 0; axis < 2; axis++) {
        near.tx.offset[axis] += spot->apart[axis] / 2;
        near.rx.offset[axis] -= spot->apart[axis] / 2;
    }
    return near;
}

/* factors [channels] = the phase of the far response over that of the near one. */
static Status flattening(Arena *scratch, const Response *far, const Spot *spot, Direction at,
                         Complex *factors)
{
    const Response near = response_to(far, spot);
    Complex *const work = ARRAY(scratch, Complex, response_work_size(far));
    Complex *const curved = ARRAY(scratch, Complex, far->channels);
    TRY(arena_check(scratch));
    response_vector(far, at, work, factors);
    response_vector(&near, at, work, curved);
    for (size_t c = 0; c < far->channels; c++) {
        const Complex product = factors[c] * conj(curved[c]);
        factors[c] = norm2(product) > 0 ? product / sqrt(norm2(product)) : 1;
    }
    return TB_OK;
}

static Status refit(Arena *scratch, const Response *far, const Complex *signal, Spot *spot)
{
    const Response near = response_to(far, spot);
    const FitData data = {&near, signal, 1, energy(signal, far->channels)};
    return fit_refine(scratch, &data, &spot->model, NULL);
}

/* The curvature is largest at the zenith and vanishes along the array, so one of the two is near
 * enough to any direction's for the far field's grid. */
static Status locate(Arena *scratch, const SearchGrid *grid, const NearField *near_field,
                     const Complex *signal, Spot *spot)
{
    const Response *const far = &grid->response;
    const size_t channels = far->channels, points = grid->count;
    Complex *const rows = ARRAY(scratch, Complex, 2 * channels);
    Complex *const correlations = ARRAY(scratch, Complex, 2 * points);
    TRY(arena_check(scratch));
    TRY(flattening(scratch, far, spot, response_confine(far, (Direction){0, 0}), rows));
    for (size_t c = 0; c < channels; c++) {
        rows[c] *= signal[c];
        rows[channels + c] = signal[c];
    }
    const size_t count = near_bend(near_field, spot->range) < GRID_BEND ? 1 : 2;
    TRY(search_correlate(scratch, grid, rows, count, correlations));
    const size_t best = strongest_of(correlations, count * points);
    spot->model = (Model){1, {search_direction(grid, best < points ? best : best - points)}};
    return refit(scratch, far, signal, spot);
}

/* What is not known exactly of a wavefront. */
typedef enum { CURVATURE, APART_X, APART_Y } Unknown;

static Spot moved(const Spot *spot, Unknown unknown, double by)
{
    Spot result = *spot;
    if (unknown == CURVATURE)
        result.range = 1 / (1 / spot->range + by);
    else
        result.apart[unknown == APART_Y] += by;
    return result;
}

/* The residual is a parabola in each unknown. Move to its lowest point within a step. */
static Status descend(Arena *scratch, const Response *far, const Complex *signal, Unknown unknown,
                      double step, Spot *spot)
{
    const double flat = 1e-3; /* then the direction takes up the change, and nothing is learnt */
    Spot low = moved(spot, unknown, -step), high = moved(spot, unknown, step);
    TRY(refit(scratch, far, signal, &low));
    TRY(refit(scratch, far, signal, &high));
    const double curve = low.model.residual + high.model.residual - 2 * spot->model.residual;
    if (!(curve > flat * spot->model.residual))
        return TB_OK;
    const double shift = 0.5 * (low.model.residual - high.model.residual) / curve;
    *spot = moved(spot, unknown, clamp(shift, -1, 1) * step);
    return refit(scratch, far, signal, spot);
}

/* Fit the range within a bin; and for arrays that both span an axis, how far apart they may be. */
static Status search_wavefront(Arena *scratch, const Response *far, const NearField *near_field,
                               const Complex *signal, Spot *spot)
{
    enum { STEPS_APART = 3 };
    const double curvature = 1 / spot->range;
    for (size_t axis = 0; axis < 2; axis++)
        for (int step = 0; step < STEPS_APART && near_field->seeks_offset[axis]; step++)
            TRY(descend(scratch, far, signal, axis ? APART_Y : APART_X,
                        near_field->nearest / STEPS_APART, spot));
    return descend(scratch, far, signal, CURVATURE,
                   curvature * fmin(near_field->bin * curvature, 0.9), spot);
}

/* Take the range walk's taper out of the signal, if there is one. */
static Status level(Arena *scratch, const Response *far, const NearField *near_field,
                    Complex *signal, double noise, Spot *spot)
{
    double *const taper = ARRAY(scratch, double, far->channels);
    bool found;
    TRY(arena_check(scratch));
    TRY(range_walk_taper(scratch, far, spot->model.at[0], near_field->bin, signal, noise, taper,
                         &found));
    if (!found)
        return TB_OK;
    for (size_t c = 0; c < far->channels; c++)
        signal[c] /= taper[c];
    spot->taper = taper;
    return refit(scratch, far, signal, spot);
}

/* A range bin is coarse, and data may have been simulated with flat wavefronts, or flattened. */
static Status find_spot(Arena *scratch, const SearchGrid *grid, const NearField *near_field,
                        const Snapshots *snapshots, Spot *spot)
{
    const Response *const far = &grid->response;
    Complex *const signal = ARRAY(scratch, Complex, far->channels);
    size_t rank = 1;
    Gram gram;
    TRY(arena_check(scratch));
    TRY(gram_create(scratch, snapshots, &gram));
    TRY(signal_subspace(scratch, &gram, &rank, signal));
    *spot = (Spot){near_range(near_field, snapshots->range)};
    TRY(locate(scratch, grid, near_field, signal, spot));
    const double noise = snapshots->noise * (double)far->channels / gram_energy(&gram);
    TRY(level(scratch, far, near_field, signal, noise, spot));
    const double alone = ALONE * energy(signal, far->channels);
    if (near_bend(near_field, spot->range) > ROUGH_BEND) {
        Spot others[2] = {*spot, {0, spot->model, spot->taper}};
        TRY(search_wavefront(scratch, far, near_field, signal, &others[0]));
        TRY(refit(scratch, far, signal, &others[1]));
        for (size_t i = 0; i < COUNT_OF(others); i++)
            if (others[i].model.residual < fmin(CLEARLY_BETTER * spot->model.residual, alone))
                *spot = others[i];
    }
    if (spot->model.residual > alone)
        spot->taper = NULL;
    return TB_OK;
}

static Status focus_on(Arena *scratch, const SearchSpace *space, const NearField *near_field,
                       const Spot *spot, SearchSpace *near)
{
    *near = *space;
    near->grid.response = response_to(&space->grid.response, spot);
    if (near_bend(near_field, spot->range) < GRID_BEND)
        return TB_OK;
    if (space->near_grids && !space->pairs.weight && spot->apart[0] == 0 && spot->apart[1] == 0)
        return near_grids_apply(scratch, space->near_grids, near_bend(near_field, spot->range),
                                &near->grid);
    TRY(search_tabulate(scratch, &near->grid));
    return space->pairs.weight ? search_space_tabulate_pairs(scratch, near) : TB_OK;
}

Status focus_at(Arena *scratch, const SearchSpace *space, const NearField *near_field, double range,
                SearchSpace *near)
{
    return focus_on(scratch, space, near_field, &(Spot){range}, near);
}

Status focus_search_space(Arena *scratch, const SearchSpace *space, const NearField *near_field,
                          bool may_level, Snapshots *snapshots, SearchSpace *near)
{
    Spot spot;
    TRY(find_spot(scratch, &space->grid, near_field, snapshots, &spot));
    if (spot.taper && may_level) {
        const size_t channels = snapshots->channels, total = snapshots->count * channels;
        Complex *const data = ARRAY(scratch, Complex, total);
        TRY(arena_check(scratch));
        double noise = 0;
        for (size_t i = 0; i < total; i++)
            data[i] = snapshots->data[i] / spot.taper[i % channels];
        for (size_t c = 0; c < channels; c++)
            noise += snapshots->noise / square(spot.taper[c]);
        snapshots->data = data;
        snapshots->noise = noise / (double)channels;
    }
    return focus_on(scratch, space, near_field, &spot, near);
}

Status focus_flatten(Arena *scratch, const SearchGrid *grid, const NearField *near_field,
                     const Snapshots *snapshots, Complex *factors)
{
    Spot spot;
    TRY(find_spot(scratch, grid, near_field, snapshots, &spot));
    return flattening(scratch, &grid->response, &spot, spot.model.at[0], factors);
}
