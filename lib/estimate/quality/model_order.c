#include "lib/estimate/quality/model_order.h"

#include "lib/estimate/model/range_walk.h"
#include "lib/estimate/quality/bad_channels.h"
#include "lib/estimate/search/beam_search.h"

Status order_search_create(Arena *scratch, const BlockStatistics *statistics,
                           const GridCorrelation *correlation, double snapshots, Noise noise,
                           size_t most, OrderSearch *order_search)
{
    *order_search = (OrderSearch){statistics, correlation, snapshots,
                                  noise,      most,        ARRAY(scratch, BestModels, most + 1)};
    TRY(arena_check(scratch));
    for (size_t size = 0; size <= most; size++)
        best_models_clear(&order_search->by_count[size]);
    order_search->by_count[0].best.residual = correlation->data.energy;
    return TB_OK;
}

static double residual_at(const OrderSearch *order_search, size_t size)
{
    return order_search->by_count[size].best.residual;
}

static double chance_of(const OrderSearch *order_search, size_t size, double gain, double residual)
{
    return chance_of_gain(
        order_search->statistics->setup,
        &(Addition){order_search->snapshots, size, gain, residual, order_search->noise});
}

static double chance_of_step(const OrderSearch *order_search, size_t size)
{
    const double residual = residual_at(order_search, size);
    if (!isfinite(residual + residual_at(order_search, size - 1)))
        return INFINITY;
    return chance_of(order_search, size, residual_at(order_search, size - 1) - residual, residual);
}

/* The same for all targets beyond `count` together, of which each may be hidden by the others. */
static double chance_of_leap(const OrderSearch *order_search, size_t count, size_t size,
                             double residual)
{
    const Addition addition = {order_search->snapshots,
                               size,
                               residual_at(order_search, count) - residual,
                               residual,
                               order_search->noise,
                               size - count - 1};
    return chance_of_gain(order_search->statistics->setup, &addition);
}

static bool is_exact(const OrderSearch *order_search, size_t size)
{
    return residual_at(order_search, size) <
           ROUNDING_RESIDUAL * order_search->correlation->data.energy;
}

static bool leaves_noise(const OrderSearch *order_search, size_t size)
{
    const double freedom =
        freedom_left(order_search->statistics->setup, order_search->snapshots, size);
    return is_exact(order_search, size) ||
           noise_explains(order_search->noise, residual_at(order_search, size), freedom);
}

bool order_shows_beside_cancelling(const OrderSearch *order_search, size_t size)
{
    if (size < 2 || size > order_search->most)
        return false;
    const double gain = residual_at(order_search, size - 1) - residual_at(order_search, size);
    const double explained =
        order_search->correlation->data.energy - residual_at(order_search, size);
    if (!(isfinite(gain) && gain > ghost_share(order_search->statistics->setup) * explained))
        return false;
    /* The set may have been found beside this target, or in its stead. */
    double rest =
        size < order_search->most ? order_search->by_count[size + 1].cancelled.residual : INFINITY;
    if (order_search->by_count[size].cancelled.residual > gain)
        rest = fmin(rest, order_search->by_count[size].cancelled.residual - gain);
    return isfinite(rest) && chance_of(order_search, size + 1, gain, rest) < FALSE_ALARM &&
           chance_of(order_search, size + 1, residual_at(order_search, size) - rest, rest) <
               FALSE_ALARM;
}

Status order_assess(Arena *scratch, const OrderSearch *order_search, size_t size,
                    Assessment *assessment)
{
    const ArenaMark mark = scratch->top;
    Model model = order_search->by_count[size].best;
    TRY(assess(scratch, order_search->statistics, &model, false, assessment));
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status order_is_decisive(Arena *scratch, const OrderSearch *order_search, size_t size,
                         bool *decisive)
{
    const TestSetup *const setup = order_search->statistics->setup;
    const Model *const model = &order_search->by_count[size].best;
    const double ratio = residual_at(order_search, size - 1) / model->residual;
    /* Sidelobes make wrong sets fit far better than chance, so their number counts squared. */
    const double log_sets = 2 * (double)size * log(setup->looks);
    *decisive = false;
    if (!isfinite(ratio) || ratio < DECISIVE_RATIO ||
        log(ratio) * freedom_left(setup, 1, size) < log_sets - log(FALSE_ALARM))
        return TB_OK;
    GridPeak next = {0};
    size_t found;
    double residual;
    TRY(greedy_peaks(scratch, order_search->correlation, model, 1, &next, &found, &residual));
    *decisive = next.value < ghost_share(setup) * order_search->correlation->data.energy ||
                chance_of(order_search, size + 1, next.value, residual - next.value) > FALSE_ALARM;
    return TB_OK;
}

const Model *order_below(const OrderSearch *order_search, size_t size)
{
    const BestModels *const models = &order_search->by_count[size - 1];
    return models->best.count == size - 1 ? &models->best : &models->cancelled;
}

bool order_is_reached(const OrderSearch *order_search, size_t size)
{
    return order_search->by_count[size].best.count > 0 ||
           order_search->by_count[size].cancelled.count > 0;
}

/* A large step may only show that the model below is a poor one. Without its weakest target, the
 * larger model then gives a better. */
static Status prune(Arena *scratch, OrderSearch *order_search, size_t size,
                    const Assessment *assessment)
{
    size_t weakest = 0;
    for (size_t k = 1; k < size; k++)
        if (assessment->gains[k] < assessment->gains[weakest])
            weakest = k;
    Model smaller = model_without(&order_search->by_count[size].best, weakest);
    TRY(fit_refine(scratch, &order_search->correlation->data, &smaller, NULL));
    best_models_offer(&order_search->by_count[size - 1], order_search->correlation->space,
                      &smaller);
    return TB_OK;
}

/* Whether one of the model's targets only takes up a neighbour's range walk. */
static Status has_split(Arena *scratch, const OrderSearch *order_search, const Model *model,
                        const Assessment *assessment, bool *split)
{
    const SearchGrid *const grid = &order_search->correlation->space->grid;
    const double bin = order_search->statistics->setup->range_bin;
    *split = false;
    for (size_t k = 0; k < model->count && bin > 0 && !*split; k++) {
        bool beside = false;
        for (size_t l = 0; l < model->count; l++)
            beside |= assessment->gains[l] > assessment->gains[k] &&
                      search_beams_apart(grid, model->at[k], model->at[l]) < WALK_BEAMS;
        if (!beside || assessment->independent >> k & 1)
            continue;
        Model merged = model_without(model, k);
        TRY(fit_refine(scratch, &order_search->correlation->data, &merged, NULL));
        *split = !merged.cancelling && merged.residual - model->residual <
                                           range_walk_share(&grid->response, model->at[k], bin) *
                                               order_search->correlation->data.energy;
    }
    return TB_OK;
}

/* Raise *count to `size` if that passes, or to a smaller size that its pruning shows to pass. */
static Status consider(Arena *scratch, OrderSearch *order_search, size_t size, size_t *count)
{
    for (; size > *count && chance_of_step(order_search, size) < FALSE_ALARM; size--) {
        Assessment assessment;
        TRY(order_assess(scratch, order_search, size, &assessment));
        const double before = residual_at(order_search, size - 1);
        if (size > 2)
            TRY(prune(scratch, order_search, size, &assessment));
        bool split = false;
        if (assessment.weak == 0)
            TRY(has_split(scratch, order_search, &order_search->by_count[size].best, &assessment,
                          &split));
        if (assessment.weak == 0 && !split && chance_of_step(order_search, size) < FALSE_ALARM &&
            chance_of_leap(order_search, *count, size, residual_at(order_search, size)) <
                HINT_CHANCE)
            *count = size;
        else if (residual_at(order_search, size - 1) == before)
            break;
    }
    return TB_OK;
}

static bool leaves_only_faint(const OrderSearch *order_search, size_t size)
{
    const double residual = residual_at(order_search, size);
    return residual < ghost_share(order_search->statistics->setup) *
                          (order_search->correlation->data.energy - residual);
}

/* Whether to go on although `size` has failed: if its step was more than noise takes, or as much as
 * one of MOST_HIDDEN equal targets would. Where errors can explain the rest, half as many. */
static bool may_hide_more(const OrderSearch *order_search, size_t size, size_t count)
{
    const double before = residual_at(order_search, size - 1);
    const bool faint = leaves_only_faint(order_search, size - 1);
    if (leaves_noise(order_search, size - 1) || leaves_noise(order_search, size) ||
        size >= count + (size_t)(faint ? MOST_HIDDEN / 2 : MOST_HIDDEN))
        return false;
    return before - residual_at(order_search, size) > before / MOST_HIDDEN ||
           (!faint && chance_of_step(order_search, size) < 1);
}

/* Beside pure noise a peak needs no refining unless it is nearly significant on the grid. */
static double least_gain_at(const OrderSearch *order_search, size_t size)
{
    const double snapshots = order_search->snapshots;
    if (size == 1 || !leaves_noise(order_search, size - 1))
        return 0;
    return order_search->noise.variance * (snapshots + RARE_DEVIATIONS * (1 + sqrt(snapshots)));
}

/* Finish the fit that greedy_grow_roughly began, and try the other peaks. */
static Status look_closer(Arena *scratch, OrderSearch *order_search, size_t size)
{
    BestModels *const models = &order_search->by_count[size];
    Model input = models->best;
    if (input.count > 0) {
        TRY(fit_refine(scratch, &order_search->correlation->data, &input, NULL));
        best_models_offer(models, order_search->correlation->space, &input);
    }
    return greedy_grow(scratch, order_search->correlation, order_below(order_search, size), 0,
                       models);
}

/* *hinted is set if there are signs of more targets than were counted. */
static Status count_greedily(Arena *scratch, OrderSearch *order_search, size_t *count, bool *hinted)
{
    for (size_t size = 1; size <= order_search->most && !is_exact(order_search, size - 1); size++) {
        BestModels *const models = &order_search->by_count[size];
        TRY(greedy_grow_roughly(scratch, order_search->correlation, order_below(order_search, size),
                                least_gain_at(order_search, size), models));
        if (!order_is_reached(order_search, size))
            break;
        /* A closer look pays if noise is not expected to do as well. */
        const bool promising =
            chance_of_leap(order_search, *count, size,
                           fmin(models->best.residual, models->cancelled.residual)) < 1 ||
            chance_of_step(order_search, size) < 1;
        if (promising)
            TRY(look_closer(scratch, order_search, size));
        if (promising && !leaves_noise(order_search, size) &&
            !leaves_only_faint(order_search, *count))
            TRY(greedy_improve(scratch, order_search->correlation, models));
        if (promising && (double)size > order_search->snapshots)
            TRY(greedy_exchange(scratch, order_search->correlation, models));
        TRY(consider(scratch, order_search, size, count));
        *hinted = *count < size && (*hinted || promising);
        if (*count < size && !may_hide_more(order_search, size, *count))
            break;
    }
    return TB_OK;
}

/* Larger sets leave so few numbers free that they would hardly ever pass. */
static size_t deepest_count(const OrderSearch *order_search)
{
    size_t size = size_min(order_search->most, DEEPEST_COUNT);
    while (size > 1 && freedom_left(order_search->statistics->setup, order_search->snapshots,
                                    size) <= FEWEST_SPARE)
        size--;
    return size;
}

static Status count_thoroughly(Arena *scratch, OrderSearch *order_search, size_t *count)
{
    *count = 0;
    bool hinted = false;
    TRY(count_greedily(scratch, order_search, count, &hinted));
    if (leaves_noise(order_search, *count))
        return TB_OK;
    const double freedom =
        freedom_left(order_search->statistics->setup, order_search->snapshots, *count);
    const double unexplained =
        residual_at(order_search, *count) - order_search->noise.variance * freedom;
    size_t deepest = *count;
    bool decisive = *count < 2;
    if (hinted && unexplained > POOR_SHARE * order_search->correlation->data.energy) {
        deepest = size_max(*count, deepest_count(order_search));
        decisive = deepest < 2;
    } else if (!decisive) {
        TRY(order_is_decisive(scratch, order_search, *count, &decisive));
    }
    if (decisive)
        return TB_OK;
    TRY(beam_search(scratch, order_search->correlation, deepest, order_search->by_count));
    *count = 0;
    for (size_t size = 1; size <= deepest; size++)
        TRY(consider(scratch, order_search, size, count));
    return TB_OK;
}

/* Lower *count if fewer targets and two bad channels leave no more of each number. Two channels
 * cost as many numbers as about two targets do, so only a step of three or more can be undone. */
static Status blame_channels(Arena *scratch, OrderSearch *order_search, size_t *count)
{
    const TestSetup *const setup = order_search->statistics->setup;
    if ((double)*count <= order_search->snapshots)
        return TB_OK;
    const double freedom = fmax(freedom_left(setup, order_search->snapshots, *count), 0.5);
    const double level =
        fmax(residual_at(order_search, *count) / freedom, order_search->noise.variance);
    for (size_t size = 1; size <= DEEPEST_COUNT && size + 2 < *count; size++) {
        double residual = INFINITY;
        if (order_search->by_count[size].best.count == size)
            TRY(fit_without_bad_channels(scratch, &order_search->correlation->data,
                                         order_search->by_count[size].best, &residual));
        if (residual <
            SELECTION_GAIN * level * freedom_left(setup, order_search->snapshots, size + 2)) {
            *count = size;
            order_search->has_bad_channels = true;
        }
    }
    return TB_OK;
}

Status order_search_count(Arena *scratch, OrderSearch *order_search, size_t *count)
{
    TRY(count_thoroughly(scratch, order_search, count));
    while (order_shows_beside_cancelling(order_search, *count + 1))
        ++*count;
    return blame_channels(scratch, order_search, count);
}
