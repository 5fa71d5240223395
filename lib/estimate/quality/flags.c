#include "lib/estimate/quality/flags.h"

#include "lib/estimate/model/standard_errors.h"

/* Another place is a rival unless it is this many times less likely. */
#define CLEAR_ODDS 100

/* The noise of a block that does not show it in its eigenvalues is what a full count leaves. */
static Status noise_by_count(Arena *scratch, const FittedBlock *fitted_block,
                             const GridCorrelation *correlation, Noise *noise)
{
    const TestSetup *const setup = fitted_block->statistics->setup;
    const size_t most = setup_most_targets(setup, fitted_block->statistics->data.rows);
    OrderSearch order_search;
    size_t count;
    TRY(order_search_create(scratch, fitted_block->statistics, correlation, setup->snapshots,
                            *noise, most, &order_search));
    TRY(order_search_count(scratch, &order_search, &count));
    const double freedom = freedom_left(setup, setup->snapshots, count);
    *noise = (Noise){order_search.by_count[count].best.residual / freedom, freedom};
    return TB_OK;
}

static Status need_correlation(Arena *scratch, const FittedBlock *fitted_block,
                               GridCorrelation *correlation)
{
    const FitData *const data = &fitted_block->statistics->data;
    return correlation->space ? TB_OK
                              : grid_correlation_create(scratch, fitted_block->space, data->data,
                                                        data->rows, correlation);
}

static bool is_poor_beside(const FittedBlock *fitted_block, Noise noise)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    const double numbers = statistics->setup->snapshots * (double)statistics->snapshots->channels;
    return noise_leaves_poor_fit(noise, statistics->data.energy, numbers,
                                 fitted_block->model->residual, fitted_block->assessment->freedom);
}

/* If the fit is poor, *noise is what that was judged by. */
static Status is_poor(Arena *scratch, const FittedBlock *fitted_block, GridCorrelation *correlation,
                      bool *poor, Noise *noise)
{
    BlockStatistics *const statistics = fitted_block->statistics;
    *poor = !fitted_block->assessment->white && is_poor_beside(fitted_block, (Noise){0});
    if (!*poor)
        return TB_OK;
    TRY(statistics_separate(scratch, statistics));
    *noise = statistics->noise;
    if (statistics->crowded)
        return TB_OK;
    if (noise->variance == 0 && fitted_block->counted) {
        *noise = (Noise){fitted_block->assessment->variance, fitted_block->assessment->freedom};
    } else if (noise->variance == 0) {
        TRY(need_correlation(scratch, fitted_block, correlation));
        TRY(noise_by_count(scratch, fitted_block, correlation, noise));
    }
    *poor = is_poor_beside(fitted_block, *noise);
    return TB_OK;
}

/* The residual up to which another place for target k cannot be ruled out. With an unknown level in
 * n numbers, likelihood goes as residual^-n. */
static double rival_residual(const FittedBlock *fitted_block, size_t k)
{
    const Assessment *const assessment = fitted_block->assessment;
    const bool misfits = assessment->misfit > 0;
    const double freedom = misfits ? assessment->inside_freedom : assessment->freedom;
    const double level = misfits ? assessment->inside : assessment->variance * freedom;
    /* Amplitudes that are mostly noise make every peak of it look better than it is. */
    const double noise = fitted_block->statistics->setup->snapshots * assessment->variance;
    const double sound = clamp(1 - noise / assessment->gains[k], 0.1, 1);
    return fitted_block->model->residual +
           ROUNDING_RESIDUAL * fitted_block->statistics->data.energy +
           level * expm1(log(CLEAR_ODDS) / (sound * fmax(freedom, 1)));
}

static Status has_rival(Arena *scratch, const FittedBlock *fitted_block, size_t k,
                        GridCorrelation *correlation, bool *found)
{
    const Model *const model = fitted_block->model, *const rival = fitted_block->rival;
    const double residual = rival_residual(fitted_block, k);
    *found = rival && rival->residual < residual - model->residual &&
             search_space_holds(fitted_block->space, rival) &&
             model_differences(fitted_block->space, model, rival, SAME_PLACE) >> k & 1;
    /* Where all aliases are known, any other lobe loses at least this much. */
    const bool knows_aliases = response_is_shift_invariant(&fitted_block->space->grid.response);
    if (*found || (knows_aliases &&
                   (1 - ALIAS) * fitted_block->assessment->gains[k] > residual - model->residual))
        return TB_OK;
    TRY(need_correlation(scratch, fitted_block, correlation));
    return greedy_has_rival(scratch, correlation, model, k, residual, found);
}

/* A faint target with a signal of its own explains less than the ghosts of a strong one would, yet
 * those are no rivals. */
static bool is_beside_errors(const FittedBlock *fitted_block, size_t k)
{
    const Assessment *const assessment = fitted_block->assessment;
    return assessment->independent >> k & 1 &&
           assessment->gains[k] < GHOST_RESIDUAL_RATIO * assessment->misfit;
}

bool has_more_signals_than_targets(const FittedBlock *fitted_block)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    return statistics->crowded && fitted_block->model->count < statistics->signals &&
           fitted_block->model->residual > ghost_share(statistics->setup) * statistics->data.energy;
}

bool are_merged(Direction a, Direction b, Covariance2 both)
{
    const Direction apart = {a.u - b.u, a.v - b.v};
    return !(square(square(apart.u) + square(apart.v)) > 4 * variance_along(both, apart));
}

bool quality_is_merged(const EstimateQuality *quality, size_t count, size_t k)
{
    for (size_t l = 0; l < count; l++)
        if (l != k &&
            are_merged(quality->at[k], quality->at[l],
                       covariance_sum(quality->covariances[k], 1, quality->covariances[l])))
            return true;
    return false;
}

bool is_at_zenith(Span span, Direction at, Covariance2 spread)
{
    return is_near_zenith(at) && reported_deviation(span, at, spread).phi > 1 / DEGREE;
}

unsigned quality_position_flags(const SearchSpace *space, Direction at, Covariance2 spread)
{
    unsigned flags = 0;
    if (search_is_outside(&space->grid, at) || search_is_at_edge(&space->grid, at))
        flags |= FLAG_OUTSIDE_SECTOR;
    if (aliases_compete(&space->aliases, &space->grid, at, spread))
        flags |= FLAG_AMBIGUOUS;
    if (is_at_zenith(space->grid.response.span, at, spread))
        flags |= FLAG_ZENITH;
    return flags;
}

Status quality_assess(Arena *scratch, const FittedBlock *fitted_block, EstimateQuality *quality)
{
    const SearchSpace *const space = fitted_block->space;
    const size_t count = fitted_block->model->count;
    GridCorrelation correlation =
        fitted_block->correlation ? *fitted_block->correlation : (GridCorrelation){0};
    bool regular, poor;
    Noise noise = {0};
    TRY(estimate_covariances(scratch, fitted_block->statistics, fitted_block->model,
                             fitted_block->assessment, fitted_block->weighted, quality->covariances,
                             &regular));
    TRY(is_poor(scratch, fitted_block, &correlation, &poor, &noise));
    const bool outnumbered = has_more_signals_than_targets(fitted_block);
    for (size_t k = 0; k < count; k++)
        quality->at[k] = aliases_settle(&space->aliases, &space->grid, fitted_block->model->at[k]);
    for (size_t k = 0; k < count; k++) {
        const bool weak = fitted_block->assessment->weak >> k & 1 &&
                          !(poor && exceeds_noise(fitted_block->statistics->setup,
                                                  fitted_block->assessment, count, k, noise));
        /* An estimate that means nothing has rivals everywhere, and that says nothing new. */
        const bool meaningful = regular && !weak && !poor;
        bool rivalled = false;
        if (meaningful && !is_beside_errors(fitted_block, k))
            TRY(has_rival(scratch, fitted_block, k, &correlation, &rivalled));
        const bool unresolved = !regular || outnumbered || quality_is_merged(quality, count, k);
        quality->flags[k] =
            quality_position_flags(space, quality->at[k],
                                   meaningful ? quality->covariances[k] : (Covariance2){0}) |
            (unresolved ? FLAG_UNRESOLVED : 0) | (rivalled ? FLAG_AMBIGUOUS : 0) |
            (poor ? FLAG_POOR_FIT : 0) | (weak ? FLAG_WEAK : 0);
    }
    return TB_OK;
}
