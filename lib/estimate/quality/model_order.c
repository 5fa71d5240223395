#include "lib/estimate/quality/model_order.h"

#include "lib/estimate/model/range_walk.h"
#include "lib/estimate/quality/bad_channels.h"
#include "lib/estimate/quality/mimo_ghosts.h"
#include "lib/estimate/search/beam_search.h"
#include "lib/estimate/search/residual_projection.h"

/* With so few channels a handful of equal targets hide each other completely. */
enum { FEW_CHANNELS = 32 };

/* How far a count looks beyond the last size that it has accepted: at most, among faint targets,
 * and beyond gains that look like noise. The deep search counts up to DEEPEST_COUNT. */
enum { HIDDEN_STEPS = 8, FAINT_STEPS = 4, IDLE_STEPS = 2, DEEPEST_COUNT = 6 };

/* A stride adds at most one target for so many that are placed, and for so many that are missing.
 */
enum { PLACED_PER_ADDED = 4, MISSING_PER_ADDED = 2 };

/* One of a handful of faint targets gains at least this share of the residual. */
#define FAINT_SHARE 0.15

/* The expected number of sets in noise that do as well, below which a closer look pays. */
#define HINT 1

/* Two targets on each other's high sidelobes can leave a tenth of the energy of one. */
#define DECISIVE_RATIO 20

/* A residual is far from noise if one target can take this share of it. */
#define STRUCTURED_SHARE 0.25

/* A count that leaves this share of the energy, not known to be noise, may have gone astray. */
#define DOUBTFUL_SHARE 0.1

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

bool order_cancelling_fits_better(const OrderSearch *order_search, size_t size, size_t count)
{
    if (size > order_search->most || order_search->by_count[size].cancelled.count == 0)
        return false;
    const double residual = order_search->by_count[size].cancelled.residual;
    const double gain = residual_at(order_search, count) - residual;
    return gain > ghost_share(order_search->statistics->setup) *
                      (order_search->correlation->data.energy - residual) &&
           chance_of(order_search, size, gain, residual) < FALSE_COUNT;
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
    return isfinite(rest) && chance_of(order_search, size + 1, gain, rest) < FALSE_COUNT &&
           chance_of(order_search, size + 1, residual_at(order_search, size) - rest, rest) <
               FALSE_COUNT;
}

/* Assess the best model of a size on the whole block. */
static Status assess_models(Arena *scratch, const OrderSearch *order_search, size_t size,
                            Assessment *assessment)
{
    const ArenaMark mark = scratch->top;
    Model model = order_search->by_count[size].best;
    TRY(assess(scratch, order_search->statistics, &model, false, assessment));
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status order_search_is_real(Arena *scratch, const OrderSearch *order_search, size_t size,
                            bool *real)
{
    Assessment assessment;
    *real = false;
    if (order_search->by_count[size].best.count == 0)
        return TB_OK;
    TRY(assess_models(scratch, order_search, size, &assessment));
    *real = assessment.weak == 0;
    return TB_OK;
}

/* Whether the best model of a size has only real targets, and leaves what is provably noise. */
static Status is_settled(Arena *scratch, const OrderSearch *order_search, size_t size,
                         bool *settled)
{
    Assessment assessment;
    *settled = false;
    if (order_search->by_count[size].best.count == 0)
        return TB_OK;
    TRY(assess_models(scratch, order_search, size, &assessment));
    *settled = assessment.white && assessment.weak == 0;
    return TB_OK;
}

/* Where that cannot be proved, the model may still fit so well that no wrong set would, by chance
 * or on high sidelobes, and leave nothing that looks like another target. */
static Status is_decisive(Arena *scratch, const OrderSearch *order_search, size_t size,
                          bool *decisive)
{
    const TestSetup *const setup = order_search->statistics->setup;
    const Model *const model = &order_search->by_count[size].best;
    const double ratio = residual_at(order_search, size - 1) / model->residual;
    /* Sidelobes make wrong sets fit far better than chance, so their number counts squared. */
    const double log_sets = 2 * (double)size * log(setup->looks);
    *decisive = false;
    if (!isfinite(ratio) || ratio < DECISIVE_RATIO ||
        log(ratio) * freedom_left(setup, 1, size) < log_sets - log(FALSE_COUNT))
        return TB_OK;
    GridPeak next = {0};
    size_t found;
    double residual;
    TRY(greedy_peaks(scratch, order_search->correlation, model, 1, &next, &found, &residual));
    *decisive = next.value < STRUCTURED_SHARE * residual ||
                chance_of(order_search, size + 1, next.value, residual - next.value) > FALSE_COUNT;
    return TB_OK;
}

/* What to grow from: the best model below, or failing that one that cancels. */
static const Model *below(const OrderSearch *order_search, size_t size)
{
    const BestModels *const models = &order_search->by_count[size - 1];
    return models->best.count == size - 1 ? &models->best : &models->cancelled;
}

static bool is_reached(const OrderSearch *order_search, size_t size)
{
    return order_search->by_count[size].best.count > 0 ||
           order_search->by_count[size].cancelled.count > 0;
}

/* Targets that share a signal can exchange their sidelobes, and still leave little. */
static Status try_exchanges(Arena *scratch, OrderSearch *order_search, size_t size)
{
    BestModels *const models = &order_search->by_count[size];
    if (models->best.count < 2)
        return TB_OK;
    Assessment assessment;
    TRY(assess_models(scratch, order_search, size, &assessment));
    return shares_signals(&assessment, size)
               ? greedy_exchange(scratch, order_search->correlation, models)
               : TB_OK;
}

/* Fitting all targets anew after each would grow with the fourth power of their number. So among
 * many, several are added at once: few beside those that are there, and beside those still to come,
 * which then stand far above what the unfitted ones leave. The sizes between stay empty. */
static Status stride(Arena *scratch, OrderSearch *order_search, size_t *size)
{
    const size_t more =
        size_min(*size / PLACED_PER_ADDED, (order_search->most - *size) / MISSING_PER_ADDED);
    Model model = order_search->by_count[*size].best;
    if (more < 2 || model.count < *size)
        return TB_OK;
    TRY(projection_extend(scratch, order_search->correlation, more, &model));
    TRY(fit_roughly(scratch, &order_search->correlation->data, &model));
    if (model.cancelling || model.count == *size)
        return TB_OK;
    *size = model.count;
    best_models_offer(&order_search->by_count[*size], order_search->correlation->space, &model);
    return TB_OK;
}

static Status find_by_steps(Arena *scratch, OrderSearch *order_search, size_t *reached)
{
    size_t size = 0;
    while (size < order_search->most) {
        const size_t before = size;
        TRY(stride(scratch, order_search, &size));
        if (size > before)
            continue;
        TRY(greedy_grow(scratch, order_search->correlation, below(order_search, size + 1), 0,
                        &order_search->by_count[size + 1]));
        if (!is_reached(order_search, size + 1))
            break;
        size++;
    }
    *reached = size;
    bool done;
    if (size < 2)
        return TB_OK; /* the grid shows every place for one target */
    TRY(is_settled(scratch, order_search, size, &done));
    if (done)
        return TB_OK;
    TRY(greedy_improve(scratch, order_search->correlation, &order_search->by_count[size]));
    TRY(is_settled(scratch, order_search, size, &done));
    if (!done)
        TRY(is_decisive(scratch, order_search, size, &done));
    if (done)
        return TB_OK;
    TRY(beam_search(scratch, order_search->correlation, size, order_search->by_count));
    return greedy_improve(scratch, order_search->correlation, &order_search->by_count[size]);
}

Status order_search_find(Arena *scratch, OrderSearch *order_search, size_t *reached)
{
    TRY(find_by_steps(scratch, order_search, reached));
    return try_exchanges(scratch, order_search, *reached);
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
    const double neighbourhood = 1.5; /* beams */
    const SearchGrid *const grid = &order_search->correlation->space->grid;
    const double bin = order_search->statistics->setup->range_bin;
    *split = false;
    for (size_t k = 0; k < model->count && bin > 0 && !*split; k++) {
        bool beside = false;
        for (size_t l = 0; l < model->count; l++)
            beside |= assessment->gains[l] > assessment->gains[k] &&
                      search_beams_apart(grid, model->at[k], model->at[l]) < neighbourhood;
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
    for (; size > *count && chance_of_step(order_search, size) < FALSE_COUNT; size--) {
        Assessment assessment;
        TRY(assess_models(scratch, order_search, size, &assessment));
        const double before = residual_at(order_search, size - 1);
        if (size > 2)
            TRY(prune(scratch, order_search, size, &assessment));
        /* Several targets can also stand in for one, and so take up the patterns' error. */
        bool split = shares_signals(&assessment, size) &&
                     residual_at(order_search, *count) <
                         GHOST_RESIDUAL_RATIO *
                             response_roughness(order_search->correlation->data.response) *
                             order_search->correlation->data.energy;
        if (assessment.weak == 0 && !split)
            TRY(has_split(scratch, order_search, &order_search->by_count[size].best, &assessment,
                          &split));
        if (assessment.weak == 0 && !split && chance_of_step(order_search, size) < FALSE_COUNT &&
            chance_of_leap(order_search, *count, size, residual_at(order_search, size)) <
                FALSE_COUNT)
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

/* Whether to go on although `size` has failed. *idle counts the steps that looked like noise. */
static bool may_hide_more(const OrderSearch *order_search, size_t size, size_t count, size_t *idle)
{
    const double before = residual_at(order_search, size - 1);
    if (leaves_noise(order_search, size - 1) || leaves_noise(order_search, size))
        return false;
    if (leaves_only_faint(order_search, size - 1))
        return size < count + FAINT_STEPS &&
               before - residual_at(order_search, size) > FAINT_SHARE * before;
    *idle += !(chance_of_step(order_search, size) < 1);
    return size < count + HIDDEN_STEPS &&
           (order_search->correlation->data.response->channels <= FEW_CHANNELS ||
            *idle < IDLE_STEPS);
}

/* Beside pure noise a peak needs no refining unless it is nearly significant on the grid. */
static double least_gain_at(const OrderSearch *order_search, size_t size)
{
    const double deviations = 3, snapshots = order_search->snapshots;
    if (size == 1 || !leaves_noise(order_search, size - 1))
        return 0;
    return order_search->noise.variance * (snapshots + deviations * (1 + sqrt(snapshots)));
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
    return greedy_grow(scratch, order_search->correlation, below(order_search, size), 0, models);
}

/* *hinted is set if there are signs of more targets than were counted. */
static Status count_greedily(Arena *scratch, OrderSearch *order_search, size_t *count, bool *hinted)
{
    size_t idle = 0;
    for (size_t size = 1; size <= order_search->most && !is_exact(order_search, size - 1); size++) {
        BestModels *const models = &order_search->by_count[size];
        TRY(greedy_grow_roughly(scratch, order_search->correlation, below(order_search, size),
                                least_gain_at(order_search, size), models));
        if (!is_reached(order_search, size))
            break;
        const bool promising =
            chance_of_leap(order_search, *count, size,
                           fmin(models->best.residual, models->cancelled.residual)) < HINT ||
            chance_of_step(order_search, size) < HINT;
        if (promising)
            TRY(look_closer(scratch, order_search, size));
        if (promising && !leaves_noise(order_search, size) &&
            !leaves_only_faint(order_search, *count))
            TRY(greedy_improve(scratch, order_search->correlation, models));
        if (promising && (double)size > order_search->snapshots)
            TRY(greedy_exchange(scratch, order_search->correlation, models));
        TRY(consider(scratch, order_search, size, count));
        *hinted = *count < size && (*hinted || promising);
        if (*count == size)
            idle = 0;
        else if (!may_hide_more(order_search, size, *count, &idle))
            break;
    }
    return TB_OK;
}

/* Larger sets leave so few numbers free that they would hardly ever pass. */
static size_t deepest_count(const OrderSearch *order_search)
{
    const double fewest_left = order_search->noise.variance > 0 ? FEWEST_SPARE : FEWEST_SPARE + 0.5;
    size_t size = size_min(order_search->most, DEEPEST_COUNT);
    while (size > 1 && freedom_left(order_search->statistics->setup, order_search->snapshots,
                                    size) < fewest_left)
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
    /* Where eigenvalues tell the noise, a large remainder is a hint in itself. */
    hinted |= order_search->statistics->in_components.variance > 0;
    if (hinted && unexplained > DOUBTFUL_SHARE * order_search->correlation->data.energy &&
        order_search->correlation->data.response->channels <= FEW_CHANNELS) {
        deepest = size_max(*count, deepest_count(order_search));
        decisive = deepest < 2;
    } else if (!decisive) {
        TRY(is_decisive(scratch, order_search, *count, &decisive));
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
    enum { LEAST_STEP = 3, MOST_KEPT = 3 };
    const double margin = 4; /* the larger model was chosen among many */
    const TestSetup *const setup = order_search->statistics->setup;
    if ((double)*count <= order_search->snapshots)
        return TB_OK;
    const double freedom = fmax(freedom_left(setup, order_search->snapshots, *count), 0.5);
    const double level =
        fmax(residual_at(order_search, *count) / freedom, order_search->noise.variance);
    for (size_t size = 1; size <= MOST_KEPT && size + LEAST_STEP <= *count; size++) {
        double residual = INFINITY;
        if (order_search->by_count[size].best.count == size)
            TRY(fit_without_bad_channels(scratch, &order_search->correlation->data,
                                         order_search->by_count[size].best, &residual));
        if (residual < margin * level * freedom_left(setup, order_search->snapshots, size + 2)) {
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
