#include "lib/estimate/search/greedy_search.h"

#include "lib/estimate/search/residual_projection.h"
#include "lib/linalg/matrix.h"

enum { MOST_CANDIDATES = 6, MOST_SWEEPS = 5, MOST_EXCHANGED = 6 };

/* A peak keeps at least this much of its height if it lies between the points of the grid. */
#define GRID_SHARE 0.85

Status greedy_best_pair(Arena *scratch, const GridCorrelation *correlation, Model *model)
{
    enum { BAND = 4 };
    const size_t points = correlation->space->grid.count, rows = correlation->data.rows;
    const Complex *const x = correlation->correlations;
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
            const double *const weight = correlation->space->pairs.weight + g * points;
            const Complex *const overlap = correlation->space->pairs.overlap + g * points;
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
        model->at[k] = search_direction(&correlation->space->grid, chosen[k]);
    return TB_OK;
}

Status greedy_peaks(Arena *scratch, const GridCorrelation *correlation, const Model *others,
                    size_t most, GridPeak *peaks, size_t *found, double *residual)
{
    const ArenaMark mark = scratch->top;
    double *const gains = ARRAY(scratch, double, correlation->space->grid.count);
    TRY(arena_check(scratch));
    *residual = correlation->data.energy;
    if (others->count == 0) {
        column_powers(correlation->correlations, correlation->data.rows,
                      correlation->space->grid.count, gains);
    } else {
        ResidualProjection projection;
        TRY(projection_create(scratch, correlation, others, others->count, &projection));
        projection_gains(&projection, gains);
        *residual = projection.residual;
    }
    *found = search_peaks(&correlation->space->grid, gains, most, peaks);
    arena_rewind(scratch, mark);
    return TB_OK;
}

static void model_clear(Model *model)
{
    model->count = 0;
    model->residual = INFINITY;
    model->cancelling = 0;
}

void best_models_clear(BestModels *best_models)
{
    model_clear(&best_models->best);
    model_clear(&best_models->rival);
    model_clear(&best_models->cancelled);
}

static bool beats(const Model *model, const Model *other)
{
    return model->residual < other->residual * (1 - 1e-6);
}

void best_models_offer(BestModels *best_models, const SearchSpace *space, const Model *model)
{
    if (model->cancelling) {
        if (beats(model, &best_models->cancelled))
            best_models->cancelled = *model;
        return;
    }
    if (!beats(model, &best_models->rival))
        return;
    const bool differs = model_differences(space, model, &best_models->best, SAME_PLACE) != 0;
    if (beats(model, &best_models->best)) {
        if (differs)
            best_models->rival = best_models->best;
        best_models->best = *model;
    } else if (differs) {
        best_models->rival = *model;
    }
}

Model model_without(const Model *model, size_t k)
{
    Model others = *model;
    others.at[k] = others.at[--others.count];
    return others;
}

static Status offer_refined(Arena *scratch, const GridCorrelation *correlation, Model *trial,
                            BestModels *best_models)
{
    TRY(fit_refine(scratch, &correlation->data, trial, NULL));
    best_models_offer(best_models, correlation->space, trial);
    return TB_OK;
}

/* As greedy_grow. A peak at `known`, unless that is NULL, has been tried already. */
static Status try_peaks(Arena *scratch, const GridCorrelation *correlation, const Model *others,
                        double least_gain, const Direction *known, BestModels *best_models)
{
    const SearchGrid *const grid = &correlation->space->grid;
    GridPeak peaks[MOST_CANDIDATES];
    size_t found;
    double residual;
    TRY(greedy_peaks(scratch, correlation, others, MOST_CANDIDATES, peaks, &found, &residual));
    for (size_t i = 0; i < found; i++) {
        const double needed =
            fmax(GRID_SHARE * (residual - best_models->best.residual), least_gain);
        const Direction start = search_direction(grid, peaks[i].point);
        if (peaks[i].value < needed || (known && fabs(start.u - known->u) <= grid->step[0] &&
                                        fabs(start.v - known->v) <= grid->step[1]))
            continue;
        Model trial = *others;
        trial.at[trial.count++] = start;
        TRY(offer_refined(scratch, correlation, &trial, best_models));
    }
    return TB_OK;
}

Status greedy_grow(Arena *scratch, const GridCorrelation *correlation, const Model *smaller,
                   double least_gain, BestModels *best_models)
{
    return try_peaks(scratch, correlation, smaller, least_gain, NULL, best_models);
}

Status greedy_grow_roughly(Arena *scratch, const GridCorrelation *correlation, const Model *smaller,
                           double least_gain, BestModels *best_models)
{
    GridPeak peaks[MOST_CANDIDATES];
    size_t found;
    double residual;
    TRY(greedy_peaks(scratch, correlation, smaller, MOST_CANDIDATES, peaks, &found, &residual));
    for (size_t i = 0; i < found && peaks[i].value >= least_gain && best_models->best.count == 0;
         i++) {
        Model trial = *smaller;
        trial.at[trial.count++] = search_direction(&correlation->space->grid, peaks[i].point);
        TRY(fit_roughly(scratch, &correlation->data, &trial));
        best_models_offer(best_models, correlation->space, &trial);
    }
    return TB_OK;
}

/* Two estimates can merge to imitate a derivative between targets that they have missed. That is a
 * local minimum, and moving one at a time does not leave it: so set the cluster out on a ring. */
static Status spread_cluster(Arena *scratch, const GridCorrelation *correlation,
                             const Model *merged, size_t centre, BestModels *best_models)
{
    enum { TURNS = 3 };
    const double tight = 0.04, cluster = 0.15, radius = 0.25; /* beams */
    const Response *const response = &correlation->space->grid.response;
    const Direction middle = merged->at[centre];
    size_t members[LIMIT_TARGETS], count = 0;
    bool is_tight = false;
    for (size_t k = 0; k < merged->count; k++) {
        const double beams = search_beams_apart(&correlation->space->grid, merged->at[k], middle);
        is_tight |= k > centre && beams < tight;
        if (beams < cluster)
            members[count++] = k;
    }
    for (size_t turn = 0; is_tight && turn < TURNS; turn++) {
        Model trial = *merged;
        for (size_t i = 0; i < count; i++) {
            const Complex offset =
                radius * phasor(((double)i + (0.4 + (double)turn) / TURNS) / (double)count);
            trial.at[members[i]] = span_project(
                response->span, (Direction){middle.u + creal(offset) * response->beamwidth[0],
                                            middle.v + cimag(offset) * response->beamwidth[1]});
        }
        TRY(offer_refined(scratch, correlation, &trial, best_models));
    }
    return TB_OK;
}

/* The model to go on from. One that cancels is never reported, but may lie nearer the optimum. */
static Model leader(const BestModels *best_models)
{
    return beats(&best_models->cancelled, &best_models->best) ? best_models->cancelled
                                                              : best_models->best;
}

Status greedy_improve(Arena *scratch, const GridCorrelation *correlation, BestModels *best_models)
{
    const size_t count = leader(best_models).count;
    if (count < 2)
        return TB_OK;
    if (count == 2 && correlation->space->pairs.weight) {
        Model pair;
        TRY(greedy_best_pair(scratch, correlation, &pair));
        TRY(offer_refined(scratch, correlation, &pair, best_models));
    }
    double before = INFINITY;
    for (int sweep = 0; sweep < MOST_SWEEPS && leader(best_models).residual < before; sweep++) {
        before = leader(best_models).residual;
        for (size_t k = 0; k < count; k++) {
            const Model model = leader(best_models), others = model_without(&model, k);
            TRY(try_peaks(scratch, correlation, &others, 0, &model.at[k], best_models));
        }
        const Model merged = leader(best_models);
        for (size_t k = 0; k < count; k++)
            TRY(spread_cluster(scratch, correlation, &merged, k, best_models));
    }
    return TB_OK;
}

/* Mirror the pair about an axis through its middle, or about a diagonal. Two that are close along
 * one arm of an L share their peaks with that image. `gain` is what both explain together. */
static Status mirror_pair(Arena *scratch, const GridCorrelation *correlation, size_t k, size_t l,
                          double gain, BestModels *best_models)
{
    const double most_lost = 0.15;
    const Model model = best_models->best;
    const Direction a = model.at[k], b = model.at[l];
    const Direction middle = {0.5 * (a.u + b.u), 0.5 * (a.v + b.v)};
    const Direction half = {a.u - middle.u, a.v - middle.v};
    const Direction images[] = {{-half.u, half.v}, {half.v, half.u}};
    for (size_t i = 0; i < COUNT_OF(images); i++) {
        Model trial = model;
        trial.at[k] = (Direction){middle.u + images[i].u, middle.v + images[i].v};
        trial.at[l] = (Direction){middle.u - images[i].u, middle.v - images[i].v};
        TRY(fit_in_place(scratch, &correlation->data, &trial, NULL));
        if (trial.residual < model.residual + most_lost * gain)
            TRY(offer_refined(scratch, correlation, &trial, best_models));
    }
    return TB_OK;
}

static Status exchange_pair(Arena *scratch, const GridCorrelation *correlation, size_t k, size_t l,
                            BestModels *best_models)
{
    const double decoy = 0.65; /* of the highest peak */
    const SearchSpace *const space = correlation->space;
    const Model model = best_models->best, without_later = model_without(&model, l);
    const Model others = model_without(&without_later, k);
    GridPeak peaks[MOST_CANDIDATES];
    size_t found;
    double residual;
    TRY(greedy_peaks(scratch, correlation, &others, MOST_CANDIDATES, peaks, &found, &residual));
    if (space->grid.response.span == SPAN_PLANE)
        TRY(mirror_pair(scratch, correlation, k, l, residual - model.residual, best_models));
    for (size_t i = 0; i < found && peaks[i].value > decoy * peaks[0].value; i++) {
        const Direction start = search_direction(&space->grid, peaks[i].point);
        if (aliases_near(&space->aliases, &space->grid, model.at[k], start, SAME_PLACE) ||
            aliases_near(&space->aliases, &space->grid, model.at[l], start, SAME_PLACE))
            continue;
        Model trial = others;
        trial.at[trial.count++] = start;
        GridPeak partner;
        size_t partners;
        TRY(greedy_peaks(scratch, correlation, &trial, 1, &partner, &partners, &residual));
        if (partners == 0)
            continue;
        trial.at[trial.count++] = search_direction(&space->grid, partner.point);
        TRY(offer_refined(scratch, correlation, &trial, best_models));
    }
    return TB_OK;
}

Status greedy_exchange(Arena *scratch, const GridCorrelation *correlation, BestModels *best_models)
{
    for (size_t l = 1; l < best_models->best.count && best_models->best.count <= MOST_EXCHANGED;
         l++)
        for (size_t k = 0; k < l; k++)
            TRY(exchange_pair(scratch, correlation, k, l, best_models));
    return TB_OK;
}

/* The way from the middle of its neighbours to target k. */
static Direction outward(const GridCorrelation *correlation, const Model *model, size_t k)
{
    const double neighbourhood = 0.5; /* beams */
    Direction sum = {0, 0};
    double members = 0;
    for (size_t l = 0; l < model->count; l++)
        if (search_beams_apart(&correlation->space->grid, model->at[k], model->at[l]) <
            neighbourhood) {
            sum.u += model->at[k].u - model->at[l].u;
            sum.v += model->at[k].v - model->at[l].v;
            members++;
        }
    return (Direction){sum.u / members, sum.v / members};
}

Status greedy_separate(Arena *scratch, const GridCorrelation *correlation, Model *model)
{
    enum { MOST_STEPS = 60 };
    const double growth = 0.25;
    for (int step = 0; step < MOST_STEPS && model->cancelling; step++) {
        const Model closer = *model;
        for (size_t k = 0; k < model->count; k++) {
            const Direction away = outward(correlation, &closer, k);
            if (closer.cancelling >> k & 1)
                model->at[k] =
                    (Direction){closer.at[k].u + growth * away.u, closer.at[k].v + growth * away.v};
        }
        TRY(fit_in_place(scratch, &correlation->data, model, NULL));
    }
    return TB_OK;
}

Status greedy_has_rival(Arena *scratch, const GridCorrelation *correlation, const Model *model,
                        size_t k, double residual, bool *found)
{
    const SearchSpace *const space = correlation->space;
    const Model others = model_without(model, k);
    GridPeak peaks[MOST_CANDIDATES];
    size_t count;
    double without;
    TRY(greedy_peaks(scratch, correlation, &others, MOST_CANDIDATES, peaks, &count, &without));
    *found = false;
    for (size_t i = 0; i < count && !*found; i++) {
        Model trial = others;
        trial.at[trial.count++] = search_direction(&space->grid, peaks[i].point);
        if (peaks[i].value < GRID_SHARE * (without - residual) ||
            aliases_near(&space->aliases, &space->grid, model->at[k], trial.at[others.count],
                         SAME_PLACE))
            continue;
        TRY(fit_refine(scratch, &correlation->data, &trial, NULL));
        *found = trial.residual < residual && !trial.cancelling &&
                 search_space_holds(space, &trial) &&
                 model_differences(space, model, &trial, SAME_PLACE) >> k & 1;
    }
    return TB_OK;
}
