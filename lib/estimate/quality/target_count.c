#include "lib/estimate/quality/target_count.h"

#include "lib/estimate/quality/goodness_of_fit.h"

TargetSet target_set_of(const OrderSearch *order_search, size_t size)
{
    const BestModels *const models = &order_search->by_count[size];
    TargetSet set = {models->best, models->rival, 0, order_search->has_bad_channels};
    set.rival.residual -= set.model.residual;
    return set;
}

Status count_by_search(Arena *scratch, OrderSearch *order_search, TargetSet *set)
{
    const BlockStatistics *const statistics = order_search->statistics;
    size_t count;
    TRY(order_search_count(scratch, order_search, &count));
    if (count == 0 && (statistics->significant > 0 || statistics->snapshots->noise > 0))
        count = order_search->by_count[1].best.count;
    *set = target_set_of(order_search, count);
    return TB_OK;
}

/* Whether the model's last target lies in the beam of another. */
static bool shares_a_beam(const SearchSpace *space, const Model *model)
{
    for (size_t k = 0; k + 1 < model->count; k++)
        if (aliases_near(&space->aliases, &space->grid, model->at[k], model->at[model->count - 1],
                         1))
            return true;
    return false;
}

/* A target too faint for an eigenvalue of its own can still show in its direction. */
static Status add_faint_targets(Arena *scratch, const BlockStatistics *statistics,
                                const GridCorrelation *whole, size_t most, TargetSet *set)
{
    while (set->model.count < most) {
        Model larger = set->model;
        GridPeak peak = {0};
        size_t found;
        double residual;
        TRY(greedy_peaks(scratch, whole, &larger, 1, &peak, &found, &residual));
        const Addition addition = {statistics->setup->snapshots, larger.count + 1, peak.value,
                                   residual - peak.value};
        if (found == 0 || !(chance_of_gain(statistics->setup, &addition) < FALSE_ALARM))
            break;
        Assessment assessment;
        larger.at[larger.count++] = search_direction(&whole->space->grid, peak.point);
        TRY(assess(scratch, statistics, &larger, true, &assessment));
        if (assessment.weak || larger.cancelling || !(assessment.independent >> (larger.count - 1)))
            break;
        /* What may be uneven noise gets its flagged row only where that disturbs no other. */
        if (!clears_margin(statistics, &assessment, larger.count - 1) &&
            shares_a_beam(whole->space, &larger))
            break;
        set->model = larger;
        set->rival.count = 0;
    }
    return TB_OK;
}

/* The signals' components hold the targets with less noise than the block does. */
Status count_targets(Arena *scratch, BlockStatistics *statistics, const GridCorrelation *whole,
                     size_t most, TargetSet *set)
{
    OrderSearch order_search;
    TRY(statistics_separate(scratch, statistics));
    if (statistics->signals == 0 || !statistics->shows_noise) {
        /* Noise that was measured on the very same numbers adds nothing to a test. */
        const Noise noise = {statistics->noise.variance,
                             statistics->snapshots->noise > 0 ? statistics->noise.freedom : 1};
        TRY(order_search_create(scratch, statistics, whole, statistics->setup->snapshots, noise,
                                most, &order_search));
        return count_by_search(scratch, &order_search, set);
    }
    GridCorrelation correlation;
    TRY(grid_correlation_create(scratch, whole->space, statistics->components, statistics->signals,
                                &correlation));
    TRY(order_search_create(scratch, statistics, &correlation, (double)statistics->signals,
                            statistics->noise, most, &order_search));
    TRY(count_by_search(scratch, &order_search, set));
    return add_faint_targets(scratch, statistics, whole, most, set);
}

Status count_by_proposals(Arena *scratch, BlockStatistics *statistics, const Proposer *proposer,
                          size_t *count)
{
    size_t last = *count + PROPOSALS_AHEAD;
    for (size_t size = size_max(*count, 1); size <= size_min(last, proposer->most); size++) {
        const ArenaMark mark = scratch->top;
        Model model;
        Assessment assessment;
        Noise noise;
        bool poor;
        TRY(proposer->propose(proposer->context, scratch, size, &model));
        TRY(assess(scratch, statistics, &model, true, &assessment));
        TRY(fit_is_poor(scratch, &(FittedBlock){statistics, NULL, &model, &assessment}, &poor,
                        &noise));
        arena_rewind(scratch, mark);
        const bool real = !assessment.weak && !model.cancelling;
        if (real)
            *count = size;
        if (assessment.white || (proposer->stops_at_fit && !poor))
            break;
        if (real || poor)
            last = size + PROPOSALS_AHEAD;
    }
    return TB_OK;
}
