#include "lib/estimate/quality/judge.h"

#include "lib/estimate/quality/standard_errors.h"

/* The residual up to which another place for target k cannot be ruled out. With an unknown level in
 * n numbers, likelihood goes as residual^-n. */
static double rival_residual(const FittedBlock *fitted_block, size_t k)
{
    const Assessment *const assessment = fitted_block->assessment;
    const bool misfits = assessment->misfit > 0;
    const double freedom = misfits ? assessment->inside_freedom : assessment->freedom;
    const double level = misfits ? assessment->inside : assessment->variance * freedom;
    /* Amplitudes that are mostly noise make every peak of it look better than it is. */
    const double share = signal_share(fitted_block->statistics, assessment, k);
    return fitted_block->model->residual +
           ROUNDING_RESIDUAL * fitted_block->statistics->data.energy +
           level * expm1(log(CLEAR_ODDS) / (share * fmax(freedom, 1)));
}

static Status has_rival(Arena *scratch, const FittedBlock *fitted_block, size_t k, bool *found)
{
    const Assessment *const assessment = fitted_block->assessment;
    const Model *const model = fitted_block->model, *const rival = fitted_block->rival;
    *found = false;
    /* A faint target with a signal of its own explains less than the ghosts of a strong one would,
     * yet those are no rivals. */
    if (assessment->independent >> k & 1 && assessment->gains[k] < DOMINANCE * assessment->misfit)
        return TB_OK;
    const double residual = rival_residual(fitted_block, k);
    *found = rival && rival->residual < residual - model->residual &&
             search_space_holds(fitted_block->space, rival) &&
             model_differences(fitted_block->space, model, rival, SAME_PLACE) >> k & 1;
    /* Where all aliases are known, any other lobe loses at least this much. */
    const bool knows_aliases = response_is_shift_invariant(&fitted_block->space->grid.response);
    if (*found || (knows_aliases && ALIAS_LOSS * assessment->gains[k] > residual - model->residual))
        return TB_OK;
    TRY(fitted_correlate(scratch, fitted_block));
    return greedy_has_rival(scratch, fitted_block->correlation, model, k, residual, found);
}

bool has_more_signals_than_targets(const FittedBlock *fitted_block)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    return statistics->crowded && fitted_block->model->count < statistics->signals &&
           fitted_block->model->residual > ghost_share(statistics->setup) * statistics->data.energy;
}

bool quality_is_merged(const EstimateQuality *quality, size_t count, size_t k, unsigned ignored)
{
    for (size_t l = 0; l < count; l++) {
        const Direction apart = {quality->at[k].u - quality->at[l].u,
                                 quality->at[k].v - quality->at[l].v};
        const Covariance2 both =
            covariance_sum(quality->covariances[k], 1, quality->covariances[l]);
        if (l != k && !(quality->flags[l] & ignored) &&
            !(square(square(apart.u) + square(apart.v)) >
              square(USUAL_DEVIATIONS) * variance_along(both, apart)))
            return true;
    }
    return false;
}

bool is_at_zenith(Span span, Direction at, Covariance2 spread)
{
    return is_near_zenith(at) && reported_deviation(span, at, spread).phi > 1 / DEGREE;
}

unsigned judge_position(const SearchSpace *space, Direction at, Covariance2 spread)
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

static bool is_meaningful(const EstimateQuality *quality, size_t k)
{
    return quality->regular && !(quality->flags[k] & (FLAG_WEAK | FLAG_POOR_FIT));
}

Covariance2 quality_spread(const EstimateQuality *quality, size_t k)
{
    return is_meaningful(quality, k) ? quality->covariances[k] : (Covariance2){0};
}

/* `noise` is that of a poor fit, beside whose residual no target stands out; or else none. */
static bool is_weak(const FittedBlock *fitted_block, size_t k, Noise noise)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    const Assessment *const assessment = fitted_block->assessment;
    return !clears_margin(statistics, assessment, k) ||
           (assessment->weak >> k & 1 &&
            !exceeds_noise(statistics->setup, assessment, fitted_block->model->count, k, noise));
}

/* Flags 8, 32, 64 and 128, for a quality that has its directions and covariances. `ignored` is as
 * in quality_is_merged. */
static Status judge_fit(Arena *scratch, const FittedBlock *fitted_block, unsigned ignored,
                        EstimateQuality *quality)
{
    const size_t count = fitted_block->model->count;
    Noise noise;
    uint64_t poor_targets;
    TRY(fit_is_poor(scratch, fitted_block, &quality->poor, &noise));
    TRY(fit_poor_targets(scratch, fitted_block, &poor_targets));
    for (size_t k = 0; k < count; k++)
        quality->flags[k] =
            (quality->poor || poor_targets >> k & 1 ? FLAG_POOR_FIT : 0) |
            (is_weak(fitted_block, k, quality->poor ? noise : (Noise){0}) ? FLAG_WEAK : 0);
    const bool outnumbered = has_more_signals_than_targets(fitted_block);
    quality->settled = fitted_block->assessment->white || !fitted_block->assessment->separable;
    for (size_t k = 0; k < count; k++) {
        bool rivalled = false;
        if (fitted_block->space && is_meaningful(quality, k))
            TRY(has_rival(scratch, fitted_block, k, &rivalled));
        if (!quality->regular || outnumbered || quality_is_merged(quality, count, k, ignored))
            quality->flags[k] |= FLAG_UNRESOLVED;
        quality->flags[k] |= rivalled ? FLAG_AMBIGUOUS : 0;
        quality->settled &= quality->flags[k] == 0;
    }
    /* Whether two are resolved is a question of the likelihood's own curvature, so this is last. */
    return add_amplitude_noise(scratch, fitted_block->statistics, fitted_block->assessment,
                               quality->covariances);
}

Status judge_optimum(Arena *scratch, const FittedBlock *fitted_block, EstimateQuality *quality)
{
    const SearchSpace *const space = fitted_block->space;
    const Model *const model = fitted_block->model;
    TRY(estimate_covariances(scratch, fitted_block->statistics, model, fitted_block->assessment,
                             fitted_block->weighted, quality->covariances, &quality->regular));
    for (size_t k = 0; k < model->count; k++)
        quality->at[k] = aliases_settle(&space->aliases, &space->grid, model->at[k]);
    TRY(judge_fit(scratch, fitted_block, 0, quality));
    for (size_t k = 0; k < model->count; k++)
        quality->flags[k] |= judge_position(space, quality->at[k], quality_spread(quality, k));
    return TB_OK;
}

/* Move the model to the nearest optimum, and give the quality its covariances there. */
static Status find_optimum(Arena *scratch, BlockStatistics *statistics, Model *model,
                           Assessment *assessment, EstimateQuality *quality)
{
    const Model given = *model;
    FitData weighted = {0};
    TRY(assess_apart(scratch, statistics, model, assessment));
    if (assessment->misfit > 0 && model->count > 1)
        TRY(statistics_weigh(scratch, statistics, assessment->misfit, &weighted));
    if (weighted.rows == 0) {
        /* An error of the model is noise that only the targets' own signals carry. */
        const double variance =
            assessment->variance + assessment->misfit / fmax(assessment->inside_freedom, 1);
        return crb_covariances(scratch, &assessment->fit.manifold, assessment->fit.powers, variance,
                               quality->covariances, &quality->regular);
    }
    FitDetails details;
    *model = given;
    TRY(fit_refine(scratch, &weighted, model, &details));
    TRY(crb_covariances(scratch, &details.manifold, details.powers, 1, quality->covariances,
                        &quality->regular));
    return assess(scratch, statistics, model, false, assessment);
}

/* Coherent targets merge in a spectrum, and leave little. Set a bit in *displaced for each given
 * direction that one more real target would move, or make needless. */
static Status find_displaced(Arena *scratch, const FittedBlock *fitted_block, const Model *given,
                             uint64_t *displaced)
{
    const BlockStatistics *const statistics = fitted_block->statistics;
    const Model *const model = fitted_block->model;
    double weakest = INFINITY;
    for (size_t k = 0; k < model->count; k++)
        weakest = fmin(weakest, fitted_block->assessment->gains[k]);
    *displaced = 0;
    if (fitted_block->assessment->white ||
        model->residual < ghost_share(statistics->setup) * weakest ||
        model->count >= setup_most_targets(statistics->setup, statistics->data.rows))
        return TB_OK;
    BestModels larger;
    Assessment assessment;
    best_models_clear(&larger);
    TRY(fitted_correlate(scratch, fitted_block));
    TRY(greedy_grow(scratch, fitted_block->correlation, model, 0, &larger));
    if (larger.best.count == 0)
        return TB_OK;
    TRY(assess(scratch, statistics, &larger.best, false, &assessment));
    if (!(assessment.weak >> model->count & 1))
        *displaced = assessment.weak |
                     model_differences(fitted_block->space, given, &larger.best, NEAR_BEAMS);
    return TB_OK;
}

Status judge_directions(Arena *scratch, BlockStatistics *statistics, const SearchSpace *space,
                        Model *given, EstimateQuality *quality)
{
    if (given->count > 1)
        TRY(fit_in_place(scratch, &statistics->data, given, NULL));
    else
        given->cancelling = 0;
    Model model = *given;
    Assessment assessment;
    TRY(find_optimum(scratch, statistics, &model, &assessment, quality));
    for (size_t k = 0; k < model.count; k++)
        quality->at[k] = model.at[k];
    const FittedBlock fitted_block = {statistics, space, &model, &assessment,
                                      &(GridCorrelation){0}};
    /* What a weak neighbour does to an estimate shows in its offset. */
    TRY(judge_fit(scratch, &fitted_block, FLAG_WEAK, quality));
    uint64_t displaced = 0;
    if (space && !quality->poor)
        TRY(find_displaced(scratch, &fitted_block, given, &displaced));
    for (size_t k = 0; k < model.count; k++)
        quality->flags[k] |= (given->cancelling | displaced) >> k & 1 ? FLAG_UNRESOLVED : 0;
    return TB_OK;
}

double in_beams(const Response *response, Span span, Direction offset)
{
    const Direction seen = span_project(span, offset);
    return hypot(seen.u / response->beamwidth[0], seen.v / response->beamwidth[1]);
}

unsigned judge_offset(const EstimateQuality *quality, size_t k, const Response *response, Span span,
                      Direction offset, Flag if_biased)
{
    if (!is_meaningful(quality, k) || quality->flags[k] & FLAG_UNRESOLVED)
        return 0;
    const Covariance2 spread = quality->covariances[k];
    const double astray = in_beams(response, span, offset);
    const double scatter = in_beams(response, span, (Direction){sqrt(spread.uu), sqrt(spread.vv)});
    if (astray < NEAR_BEAMS && hypot(astray, USUAL_DEVIATIONS * scatter) < RIGHT_BEAMS)
        return 0;
    return astray > fmax(NEAR_BEAMS, RARE_DEVIATIONS * scatter) ? if_biased : FLAG_WEAK;
}
