#include "lib/estimate/ml/maximum_likelihood.h"

#include "lib/estimate/ml/posterior_mean.h"
#include "lib/linalg/matrix.h"

enum { POINTS_PER_BEAM = 4, FEWEST_POINTS = 7 };

/* On a grid this small the best of all pairs is the quickest start for two targets. */
enum { QUICKLY_PAIRED_POINTS = 128 };

Status ml_create(Arena *arena, const Radar *radar, const FieldOfView *view, Prior prior, Ml *ml)
{
    SearchSpace *const space = &ml->space;
    ml->prior = prior;
    ml->near_field = near_field_of(radar);
    TRY(search_space_create(arena, radar, view, POINTS_PER_BEAM, FEWEST_POINTS, space));
    setup_create(&space->grid.response, radar->tolerance, search_space_beams(space), &ml->setup);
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
    Model model;
    Model rival;         /* its residual is what it leaves beyond the model's */
    uint64_t unresolved; /* a bit for each target that a cancelling set would replace */
    bool has_bad_channels;
    Assessment assessment;
    bool is_weighted;
    FitDetails weighted;
} Finding;

/* Mark the targets that lie within a beam of those that cancel. */
static void mark_unresolved(const SearchSpace *space, const Model *cancelled, Finding *finding)
{
    const Model *const model = &finding->model;
    for (size_t l = 0; l < cancelled->count; l++)
        for (size_t k = 0; cancelled->cancelling >> l & 1 && k < model->count; k++)
            if (aliases_near(&space->aliases, &space->grid, model->at[k], cancelled->at[l], 1))
                finding->unresolved |= UINT64_C(1) << k;
}

static void take_models(const OrderSearch *order_search, size_t size, Finding *finding)
{
    finding->model = order_search->by_count[size].best;
    finding->rival = order_search->by_count[size].rival;
    finding->rival.residual -= finding->model.residual;
    finding->unresolved = 0;
    finding->has_bad_channels = order_search->has_bad_channels;
    for (size_t larger = size; larger <= size + 1; larger++)
        if (order_cancelling_fits_better(order_search, larger, size))
            mark_unresolved(order_search->correlation->space,
                            &order_search->by_count[larger].cancelled, finding);
}

/* Where a cancelling set fits best, and no real target stands elsewhere, the targets are not
 * resolved. They are reported just so far apart that they no longer cancel. */
static Status find_given(Arena *scratch, OrderSearch *order_search, Finding *finding)
{
    size_t size;
    TRY(order_search_find(scratch, order_search, &size));
    const BestModels *const top = &order_search->by_count[size];
    bool real = true;
    if (top->cancelled.residual < top->best.residual &&
        !order_shows_beside_cancelling(order_search, size))
        TRY(order_search_is_real(scratch, order_search, size, &real));
    Model opened = top->cancelled;
    if (!real)
        TRY(greedy_separate(scratch, order_search->correlation, &opened));
    while (order_search->by_count[size].best.count < size)
        size--;
    take_models(order_search, size, finding);
    if (!real && !opened.cancelling) {
        finding->model = opened;
        finding->rival.count = 0;
        finding->unresolved = top->cancelled.cancelling;
    }
    return TB_OK;
}

static Status search(Arena *scratch, const Ml *ml, const BlockStatistics *statistics,
                     const GridCorrelation *correlation, double snapshots, Noise noise,
                     Finding *finding)
{
    const bool counting = ml->targets == TARGETS_AUTO;
    OrderSearch order_search;
    TRY(order_search_create(scratch, statistics, correlation, snapshots, noise,
                            counting ? ml->most : ml->targets, &order_search));
    if (!counting)
        return find_given(scratch, &order_search, finding);
    size_t count;
    TRY(order_search_count(scratch, &order_search, &count));
    /* An eigenvalue, or a detector, has told this block from noise already. */
    if (count == 0 && (statistics->signals > 0 || statistics->snapshots->noise > 0))
        count = order_search.by_count[1].best.count;
    take_models(&order_search, count, finding);
    return TB_OK;
}

/* A target too faint for an eigenvalue of its own can still show in its direction. */
static Status add_faint_targets(Arena *scratch, const Ml *ml, const BlockStatistics *statistics,
                                const GridCorrelation *whole, Finding *finding)
{
    while (finding->model.count < ml->most) {
        Model larger = finding->model;
        GridPeak peak = {0};
        size_t found;
        double residual;
        TRY(greedy_peaks(scratch, whole, &larger, 1, &peak, &found, &residual));
        const Addition addition = {ml->setup.snapshots, larger.count + 1, peak.value,
                                   residual - peak.value};
        if (found == 0 || !(chance_of_gain(&ml->setup, &addition) < FALSE_COUNT))
            break;
        Assessment assessment;
        larger.at[larger.count++] = search_direction(&ml->space.grid, peak.point);
        TRY(assess(scratch, statistics, &larger, true, &assessment));
        if (assessment.weak || larger.cancelling || !(assessment.independent >> (larger.count - 1)))
            break;
        finding->model = larger;
        finding->rival.count = 0;
    }
    return TB_OK;
}

/* Eigenvalues count the independent signals, and their components hold them with less noise than
 * the block does. Coherent targets share one, so the targets are counted within those. */
static Status count_targets(Arena *scratch, const Ml *ml, BlockStatistics *statistics,
                            GridCorrelation *whole, Finding *finding)
{
    const FitData *const data = &statistics->data;
    TRY(statistics_separate(scratch, statistics));
    TRY(grid_correlation_create(scratch, &ml->space, data->data, data->rows, whole));
    if (statistics->in_components.variance == 0) {
        /* Noise that was measured on the very same numbers adds nothing to a test. */
        const Noise noise = {statistics->noise.variance,
                             statistics->snapshots->noise > 0 ? statistics->noise.freedom : 1};
        return search(scratch, ml, statistics, whole, ml->setup.snapshots, noise, finding);
    }
    GridCorrelation correlation;
    TRY(grid_correlation_create(scratch, &ml->space, statistics->components, statistics->signals,
                                &correlation));
    TRY(search(scratch, ml, statistics, &correlation, (double)statistics->signals,
               statistics->in_components, finding));
    return add_faint_targets(scratch, ml, statistics, whole, finding);
}

/* Sets *done if the best pair of the grid, refined, is two signals that leave only noise. */
static Status try_best_pair(Arena *scratch, const BlockStatistics *statistics,
                            const GridCorrelation *correlation, Finding *finding, bool *done)
{
    enum { BOTH = 3 }; /* the bits of targets 0 and 1 */
    const Assessment *const assessment = &finding->assessment;
    TRY(greedy_best_pair(scratch, correlation, &finding->model));
    TRY(assess(scratch, statistics, &finding->model, true, &finding->assessment));
    finding->rival.count = finding->unresolved = 0;
    *done = assessment->white && assessment->independent == BOTH && !finding->model.cancelling;
    return TB_OK;
}

/* The model's error grows with each signal, so beside a strong one it can outweigh a faint target.
 * Search again with each component scaled to its own noise and error. */
static Status search_weighted(Arena *scratch, const Ml *ml, BlockStatistics *statistics,
                              Finding *finding)
{
    const double uneven = 10; /* a ratio of levels below which the weights change little */
    TRY(statistics_separate(scratch, statistics));
    const size_t signals = statistics->signals, channels = statistics->snapshots->channels;
    if (signals < 2 || statistics->in_components.variance == 0)
        return TB_OK;
    const double error = finding->assessment.misfit / (statistics->data.energy * (double)channels);
    double levels[LIMIT_TARGETS];
    for (size_t i = 0; i < signals; i++)
        levels[i] = statistics->in_components.variance + error * statistics->powers[i];
    if (levels[0] < uneven * levels[signals - 1])
        return TB_OK;
    Complex *const rows = ARRAY(scratch, Complex, signals * channels);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < signals * channels; i++)
        rows[i] = statistics->components[i] / sqrt(levels[i / channels]);
    GridCorrelation correlation;
    Finding second;
    TRY(grid_correlation_create(scratch, &ml->space, rows, signals, &correlation));
    TRY(search(scratch, ml, statistics, &correlation, (double)signals, (Noise){0}, &second));
    if (second.model.count < size_min(finding->model.count, signals))
        return TB_OK;
    second.is_weighted = true;
    TRY(fit_in_place(scratch, &correlation.data, &second.model, &second.weighted));
    TRY(assess(scratch, statistics, &second.model, false, &second.assessment));
    *finding = second;
    return TB_OK;
}

static Status find(Arena *scratch, const Ml *ml, BlockStatistics *statistics,
                   GridCorrelation *whole, Finding *finding)
{
    const SearchSpace *const space = &ml->space;
    finding->is_weighted = finding->has_bad_channels = false;
    if (ml->targets == TARGETS_AUTO) {
        TRY(count_targets(scratch, ml, statistics, whole, finding));
    } else {
        bool done = false;
        TRY(grid_correlation_create(scratch, space, statistics->data.data, statistics->data.rows,
                                    whole));
        if (ml->targets == 2 && space->pairs.weight && space->grid.count <= QUICKLY_PAIRED_POINTS)
            TRY(try_best_pair(scratch, statistics, whole, finding, &done));
        if (done)
            return TB_OK;
        TRY(search(scratch, ml, statistics, whole, ml->setup.snapshots, statistics->noise,
                   finding));
    }
    if (finding->model.count == 0)
        return TB_OK;
    const Model found = finding->model;
    TRY(assess(scratch, statistics, &finding->model, true, &finding->assessment));
    if (finding->model.cancelling) { /* then it stays where the search has left it */
        finding->model = found;
        TRY(assess(scratch, statistics, &finding->model, false, &finding->assessment));
    }
    const bool may_weigh = finding->assessment.misfit > 0 && ml->targets != 1;
    return may_weigh ? search_weighted(scratch, ml, statistics, finding) : TB_OK;
}

/* Complete estimates that have their errors and flags. Returns a bit for each estimate that the
 * search has left unresolved. */
static uint64_t add_finding(const Ml *ml, const Finding *finding, BlockEstimates *answer)
{
    const size_t count = finding->model.count;
    const bool too_few = ml->targets != TARGETS_AUTO && count < ml->targets;
    const uint64_t unresolved = too_few ? UINT64_MAX : finding->unresolved;
    answer->count = count;
    answer->residual = finding->model.residual;
    for (size_t k = 0; k < count; k++) {
        answer->energies[k] = creal(finding->assessment.fit.powers[k * (count + 1)]);
        answer->quality.flags[k] |= (unresolved >> k & 1 ? FLAG_UNRESOLVED : 0) |
                                    (finding->has_bad_channels ? FLAG_POOR_FIT : 0);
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

static Status run_focused(Arena *scratch, const Ml *ml, const Snapshots *snapshots,
                          Estimates *estimates)
{
    BlockStatistics statistics;
    GridCorrelation whole;
    Finding finding;
    BlockEstimates answer;
    estimates->count = 0;
    TRY(statistics_create(scratch, &ml->setup, snapshots, &statistics));
    TRY(find(scratch, ml, &statistics, &whole, &finding));
    if (finding.model.count == 0)
        return TB_OK;
    const FittedBlock fitted_block = {&statistics,
                                      &ml->space,
                                      &finding.model,
                                      &finding.assessment,
                                      &whole,
                                      finding.rival.count ? &finding.rival : NULL,
                                      finding.is_weighted ? &finding.weighted : NULL,
                                      ml->targets == TARGETS_AUTO};
    TRY(quality_assess(scratch, &fitted_block, &answer.quality));
    const uint64_t unresolved = add_finding(ml, &finding, &answer);
    if (ml->prior == PRIOR_SECTOR)
        TRY(posterior_revise(scratch, &fitted_block, unresolved, &answer));
    report(ml, &statistics, &answer, estimates);
    return TB_OK;
}

Status ml_run(Arena *scratch, const Ml *ml, const Snapshots *snapshots, Estimates *estimates)
{
    if (snapshots->range == 0)
        return run_focused(scratch, ml, snapshots, estimates);
    Ml near = *ml;
    Snapshots level = *snapshots;
    const bool may_level = ml->targets == TARGETS_AUTO || ml->targets == 1;
    TRY(focus_search_space(scratch, &ml->space, &ml->near_field, may_level, &level, &near.space));
    near.setup.response = near.setup.antennas = &near.space.grid.response;
    near.setup.range_bin = ghost_share(&ml->setup) > 0 ? ml->near_field.bin : 0;
    return run_focused(scratch, &near, &level, estimates);
}
