#include "lib/estimate/ml/maximum_likelihood.h"

#include "lib/estimate/ml/given_order.h"
#include "lib/estimate/ml/posterior_mean.h"
#include "lib/estimate/quality/noise_structure.h"

enum { POINTS_PER_BEAM = 4, FEWEST_POINTS = 7 };

/* On a grid this small the best of all pairs is the quickest start for two targets. */
enum { QUICKLY_PAIRED_POINTS = 128 };

Status ml_create(Arena *arena, const Radar *radar, const FieldOfView *view, Prior prior, Ml *ml)
{
    SearchSpace *const space = &ml->space;
    ml->prior = prior;
    ml->near_field = near_field_of(radar);
    TRY(search_space_create(arena, radar, view, POINTS_PER_BEAM, FEWEST_POINTS, space));
    setup_create(&space->grid.response, radar, search_space_beams(space), &ml->setup);
    return search_space_tabulate_pairs(arena, space);
}

Status ml_expect(Ml *ml, size_t snapshots, size_t measured, size_t targets)
{
    ml->targets = targets;
    ml->most = setup_most_targets(&ml->setup, snapshots);
    if (ml->most == 0 || (targets != TARGETS_AUTO && targets > ml->most))
        return FAIL(TB_BAD_DATA,
                    "%zu targets were asked for, but %zu channels with %zu snapshots can identify "
                    "at most %zu: lower --targets, or use more pulses",
                    targets == TARGETS_AUTO ? 1 : targets, ml->space.grid.response.channels,
                    snapshots, ml->most);
    setup_expect(&ml->setup, snapshots, measured, targets);
    return TB_OK;
}

/* What a search has found. */
typedef struct {
    TargetSet set;
    Assessment assessment;
    bool is_weighted;
    FitDetails weighted;
} Finding;

static Status search(Arena *scratch, const Ml *ml, const BlockStatistics *statistics,
                     const GridCorrelation *correlation, double snapshots, Noise noise,
                     TargetSet *set)
{
    const bool counting = ml->targets == TARGETS_AUTO;
    OrderSearch order_search;
    TRY(order_search_create(scratch, statistics, correlation, snapshots, noise,
                            counting ? ml->most : ml->targets, &order_search));
    return counting ? count_by_search(scratch, &order_search, set)
                    : order_search_find(scratch, &order_search, set);
}

/* Sets *done if the best pair of the grid, refined, is two signals that leave only noise. */
static Status try_best_pair(Arena *scratch, const BlockStatistics *statistics,
                            const GridCorrelation *correlation, Finding *finding, bool *done)
{
    enum { BOTH = 3 }; /* the bits of targets 0 and 1 */
    const Assessment *const assessment = &finding->assessment;
    TRY(greedy_best_pair(scratch, correlation, &finding->set.model));
    TRY(assess(scratch, statistics, &finding->set.model, true, &finding->assessment));
    finding->set.rival.count = finding->set.unresolved = 0;
    *done = assessment->white && assessment->independent == BOTH && !finding->set.model.cancelling;
    return TB_OK;
}

/* Search again in the weighted components, if the model's error calls for that. */
static Status search_weighted(Arena *scratch, const Ml *ml, const SearchSpace *space,
                              BlockStatistics *statistics, Finding *finding)
{
    FitData weighted;
    TRY(statistics_weigh(scratch, statistics, finding->assessment.misfit, &weighted));
    const size_t signals = weighted.rows;
    if (signals == 0)
        return TB_OK;
    GridCorrelation correlation;
    Finding second;
    TRY(grid_correlation_create(scratch, space, weighted.data, signals, &correlation));
    TRY(search(scratch, ml, statistics, &correlation, (double)signals, (Noise){0}, &second.set));
    if (second.set.model.count < size_min(finding->set.model.count, signals))
        return TB_OK;
    second.is_weighted = true;
    TRY(fit_in_place(scratch, &correlation.data, &second.set.model, &second.weighted));
    TRY(assess(scratch, statistics, &second.set.model, false, &second.assessment));
    *finding = second;
    return TB_OK;
}

static Status find(Arena *scratch, const Ml *ml, BlockStatistics *statistics,
                   const GridCorrelation *whole, Finding *finding)
{
    const SearchSpace *const space = whole->space;
    finding->is_weighted = finding->set.has_bad_channels = false;
    if (ml->targets == TARGETS_AUTO) {
        TRY(count_targets(scratch, statistics, whole, ml->most, &finding->set));
    } else {
        bool done = false;
        if (ml->targets == 2 && space->pairs.weight && space->grid.count <= QUICKLY_PAIRED_POINTS)
            TRY(try_best_pair(scratch, statistics, whole, finding, &done));
        if (done)
            return TB_OK;
        TRY(search(scratch, ml, statistics, whole, statistics->setup->snapshots, statistics->noise,
                   &finding->set));
    }
    if (finding->set.model.count == 0)
        return TB_OK;
    TRY(assess_apart(scratch, statistics, &finding->set.model, &finding->assessment));
    const bool may_weigh = finding->assessment.misfit > 0 && ml->targets != 1;
    return may_weigh ? search_weighted(scratch, ml, space, statistics, finding) : TB_OK;
}

/* Complete estimates that have their errors and flags. Returns a bit for each estimate that the
 * search has left unresolved. */
static uint64_t add_finding(const Ml *ml, const Finding *finding, BlockEstimates *answer)
{
    const size_t count = finding->set.model.count;
    const bool too_few = ml->targets != TARGETS_AUTO && count < ml->targets;
    const uint64_t unresolved = too_few ? UINT64_MAX : finding->set.unresolved;
    answer->count = count;
    answer->residual = finding->set.model.residual;
    for (size_t k = 0; k < count; k++) {
        answer->energies[k] = creal(finding->assessment.fit.powers[k * (count + 1)]);
        answer->quality.flags[k] |= (unresolved >> k & 1 ? FLAG_UNRESOLVED : 0) |
                                    (finding->set.has_bad_channels ? FLAG_POOR_FIT : 0);
    }
    return unresolved;
}

static void report(const Ml *ml, const BlockStatistics *statistics, const BlockEstimates *answer,
                   Estimates *estimates)
{
    const EstimateQuality *const quality = &answer->quality;
    const Response *const response = &ml->space.grid.response;
    /* Along a cut that misses the zenith both angles change. */
    const Span span = response->held_cosine != 0 ? SPAN_PLANE : response->span;
    const double known = ml->setup.counted ? 1 : NAN;
    for (size_t k = 0; k < answer->count; k++) {
        const Covariance2 spread = quality->covariances[k];
        const Angles error = reported_deviation(span, quality->at[k], spread);
        const double power = answer->energies[k] / (double)statistics->snapshots->count;
        const double product = sqrt(spread.uu * spread.vv);
        const double correlation = product > 0 && isfinite(product) ? spread.uv / product : 0;
        estimates->at[estimates->count++] =
            (Estimate){quality->at[k],
                       quality->flags[k],
                       {known * error.theta, known * error.phi, known * sqrt(spread.uu),
                        known * sqrt(spread.vv), 10 * log10(power),
                        answer->residual / statistics->data.energy, known * correlation}};
    }
}

static Status run_white(const void *context, Arena *scratch, const SearchSpace *space,
                        BlockStatistics *statistics, Estimates *estimates, bool *settled)
{
    const Ml *const ml = context;
    GridCorrelation whole;
    Finding finding;
    BlockEstimates answer;
    estimates->count = 0;
    *settled = true;
    TRY(grid_correlation_create(scratch, space, statistics->data.data, statistics->data.rows,
                                &whole));
    TRY(find(scratch, ml, statistics, &whole, &finding));
    if (finding.set.model.count == 0)
        return TB_OK;
    const FittedBlock fitted_block = {statistics,
                                      space,
                                      &finding.set.model,
                                      &finding.assessment,
                                      &whole,
                                      finding.set.rival.count ? &finding.set.rival : NULL,
                                      finding.is_weighted ? &finding.weighted : NULL,
                                      ml->targets == TARGETS_AUTO};
    TRY(judge_optimum(scratch, &fitted_block, &answer.quality));
    *settled = answer.quality.settled;
    const uint64_t unresolved = add_finding(ml, &finding, &answer);
    if (ml->prior == PRIOR_SECTOR)
        TRY(posterior_revise(scratch, &fitted_block, unresolved, &answer));
    report(ml, statistics, &answer, estimates);
    return TB_OK;
}

Status ml_run(Arena *scratch, const Ml *ml, const Snapshots *snapshots, Estimates *estimates)
{
    if (snapshots->range == 0)
        return estimate_in_any_noise(scratch,
                                     &(WhiteEstimator){&ml->space, &ml->setup, run_white, ml},
                                     snapshots, estimates);
    SearchSpace near;
    TestSetup setup = ml->setup;
    Snapshots level = *snapshots;
    const bool may_level = ml->targets == TARGETS_AUTO || ml->targets == 1;
    TRY(focus_search_space(scratch, &ml->space, &ml->near_field, may_level, &level, &near));
    setup.response = setup.antennas = &near.grid.response;
    setup.range_bin = ghost_share(&setup) > 0 ? ml->near_field.bin : 0;
    return estimate_in_any_noise(scratch, &(WhiteEstimator){&near, &setup, run_white, ml}, &level,
                                 estimates);
}
