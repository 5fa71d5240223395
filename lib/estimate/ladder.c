#include "lib/estimate/ladder.h"

#include "lib/estimate/deep.h"
#include "lib/estimate/ghost.h"
#include "lib/estimate/outlier.h"
#include "lib/estimate/remainder.h"
#include "lib/estimate/walk.h"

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

Status ladder_create(Arena *scratch, const Evidence *evidence, const Hunt *hunt, double snapshots,
                     Noise noise, size_t most, Ladder *ladder)
{
    *ladder = (Ladder){evidence, hunt, snapshots, noise, most, ARRAY(scratch, Podium, most + 1)};
    TRY(arena_check(scratch));
    for (size_t size = 0; size <= most; size++)
        podium_clear(&ladder->rungs[size]);
    ladder->rungs[0].best.residual = hunt->data.energy;
    return TB_OK;
}

static double residual_at(const Ladder *ladder, size_t size)
{
    return ladder->rungs[size].best.residual;
}

static double chance_of(const Ladder *ladder, size_t size, double gain, double residual)
{
    return chance_of_gain(ladder->evidence->setting,
                          &(Addition){ladder->snapshots, size, gain, residual, ladder->noise});
}

static double chance_of_step(const Ladder *ladder, size_t size)
{
    const double residual = residual_at(ladder, size);
    if (!isfinite(residual + residual_at(ladder, size - 1)))
        return INFINITY;
    return chance_of(ladder, size, residual_at(ladder, size - 1) - residual, residual);
}

/* The same for all targets beyond `count` together, of which each may be hidden by the others. */
static double chance_of_leap(const Ladder *ladder, size_t count, size_t size, double residual)
{
    const Addition addition = {
        ladder->snapshots, size,          residual_at(ladder, count) - residual,
        residual,          ladder->noise, size - count - 1};
    return chance_of_gain(ladder->evidence->setting, &addition);
}

static bool is_exact(const Ladder *ladder, size_t size)
{
    return residual_at(ladder, size) < ROUNDING_RESIDUAL * ladder->hunt->data.energy;
}

static bool leaves_noise(const Ladder *ladder, size_t size)
{
    const double freedom = freedom_left(ladder->evidence->setting, ladder->snapshots, size);
    return is_exact(ladder, size) ||
           noise_explains(ladder->noise, residual_at(ladder, size), freedom);
}

bool ladder_is_pinched(const Ladder *ladder, size_t size, size_t count)
{
    if (size > ladder->most || ladder->rungs[size].pinched.count == 0)
        return false;
    const double residual = ladder->rungs[size].pinched.residual;
    const double gain = residual_at(ladder, count) - residual;
    return gain > ghost_share(ladder->evidence->setting) * (ladder->hunt->data.energy - residual) &&
           chance_of(ladder, size, gain, residual) < FALSE_COUNT;
}

bool ladder_shows_beside_pinch(const Ladder *ladder, size_t size)
{
    if (size < 2 || size > ladder->most)
        return false;
    const double gain = residual_at(ladder, size - 1) - residual_at(ladder, size);
    const double explained = ladder->hunt->data.energy - residual_at(ladder, size);
    if (!(isfinite(gain) && gain > ghost_share(ladder->evidence->setting) * explained))
        return false;
    /* The set may have been found beside this target, or in its stead. */
    double rest = size < ladder->most ? ladder->rungs[size + 1].pinched.residual : INFINITY;
    if (ladder->rungs[size].pinched.residual > gain)
        rest = fmin(rest, ladder->rungs[size].pinched.residual - gain);
    return isfinite(rest) && chance_of(ladder, size + 1, gain, rest) < FALSE_COUNT &&
           chance_of(ladder, size + 1, residual_at(ladder, size) - rest, rest) < FALSE_COUNT;
}

/* Assess the best model of a size on the whole block. */
static Status assess_rung(Arena *scratch, const Ladder *ladder, size_t size, Assessment *assessment)
{
    const ArenaMark mark = scratch->top;
    Model model = ladder->rungs[size].best;
    TRY(assess(scratch, ladder->evidence, &model, false, assessment));
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status ladder_is_real(Arena *scratch, const Ladder *ladder, size_t size, bool *real)
{
    Assessment assessment;
    *real = false;
    if (ladder->rungs[size].best.count == 0)
        return TB_OK;
    TRY(assess_rung(scratch, ladder, size, &assessment));
    *real = assessment.weak == 0;
    return TB_OK;
}

/* Whether the best model of a size has only real targets, and leaves what is provably noise. */
static Status is_settled(Arena *scratch, const Ladder *ladder, size_t size, bool *settled)
{
    Assessment assessment;
    *settled = false;
    if (ladder->rungs[size].best.count == 0)
        return TB_OK;
    TRY(assess_rung(scratch, ladder, size, &assessment));
    *settled = assessment.white && assessment.weak == 0;
    return TB_OK;
}

/* Where that cannot be proved, the model may still fit so well that no wrong set would, by chance
 * or on high sidelobes, and leave nothing that looks like another target. */
static Status is_decisive(Arena *scratch, const Ladder *ladder, size_t size, bool *decisive)
{
    const Setting *const setting = ladder->evidence->setting;
    const Model *const model = &ladder->rungs[size].best;
    const double ratio = residual_at(ladder, size - 1) / model->residual;
    /* Sidelobes make wrong sets fit far better than chance, so their number counts squared. */
    const double log_sets = 2 * (double)size * log(setting->looks);
    *decisive = false;
    if (!isfinite(ratio) || ratio < DECISIVE_RATIO ||
        log(ratio) * freedom_left(setting, 1, size) < log_sets - log(FALSE_COUNT))
        return TB_OK;
    GridPeak next = {0};
    size_t found;
    double residual;
    TRY(hunt_peaks(scratch, ladder->hunt, model, 1, &next, &found, &residual));
    *decisive = next.value < STRUCTURED_SHARE * residual ||
                chance_of(ladder, size + 1, next.value, residual - next.value) > FALSE_COUNT;
    return TB_OK;
}

/* What to grow from: the best model below, or failing that one that cancels. */
static const Model *below(const Ladder *ladder, size_t size)
{
    const Podium *const rung = &ladder->rungs[size - 1];
    return rung->best.count == size - 1 ? &rung->best : &rung->pinched;
}

static bool is_reached(const Ladder *ladder, size_t size)
{
    return ladder->rungs[size].best.count > 0 || ladder->rungs[size].pinched.count > 0;
}

/* Targets that share a signal can exchange their sidelobes, and still leave little. */
static Status try_exchanges(Arena *scratch, Ladder *ladder, size_t size)
{
    Podium *const rung = &ladder->rungs[size];
    if (rung->best.count < 2)
        return TB_OK;
    Assessment assessment;
    TRY(assess_rung(scratch, ladder, size, &assessment));
    return shares_signals(&assessment, size) ? hunt_exchange(scratch, ladder->hunt, rung) : TB_OK;
}

/* Fitting all targets anew after each would grow with the fourth power of their number. So among
 * many, several are added at once: few beside those that are there, and beside those still to come,
 * which then stand far above what the unfitted ones leave. The rungs between stay empty. */
static Status stride(Arena *scratch, Ladder *ladder, size_t *size)
{
    const size_t more =
        size_min(*size / PLACED_PER_ADDED, (ladder->most - *size) / MISSING_PER_ADDED);
    Model model = ladder->rungs[*size].best;
    if (more < 2 || model.count < *size)
        return TB_OK;
    TRY(remainder_extend(scratch, ladder->hunt, more, &model));
    TRY(fit_roughly(scratch, &ladder->hunt->data, &model));
    if (model.cancelling || model.count == *size)
        return TB_OK;
    *size = model.count;
    podium_offer(&ladder->rungs[*size], ladder->hunt->field, &model);
    return TB_OK;
}

static Status find_by_steps(Arena *scratch, Ladder *ladder, size_t *reached)
{
    size_t size = 0;
    while (size < ladder->most) {
        const size_t before = size;
        TRY(stride(scratch, ladder, &size));
        if (size > before)
            continue;
        TRY(hunt_grow(scratch, ladder->hunt, below(ladder, size + 1), 0, &ladder->rungs[size + 1]));
        if (!is_reached(ladder, size + 1))
            break;
        size++;
    }
    *reached = size;
    bool done;
    if (size < 2)
        return TB_OK; /* the grid shows every place for one target */
    TRY(is_settled(scratch, ladder, size, &done));
    if (done)
        return TB_OK;
    TRY(hunt_improve(scratch, ladder->hunt, &ladder->rungs[size]));
    TRY(is_settled(scratch, ladder, size, &done));
    if (!done)
        TRY(is_decisive(scratch, ladder, size, &done));
    if (done)
        return TB_OK;
    TRY(deep_search(scratch, ladder->hunt, size, ladder->rungs));
    return hunt_improve(scratch, ladder->hunt, &ladder->rungs[size]);
}

Status ladder_find(Arena *scratch, Ladder *ladder, size_t *reached)
{
    TRY(find_by_steps(scratch, ladder, reached));
    return try_exchanges(scratch, ladder, *reached);
}

/* A large step may only show that the model below is a poor one. Without its weakest target, the
 * larger model then gives a better. */
static Status prune(Arena *scratch, Ladder *ladder, size_t size, const Assessment *assessment)
{
    size_t weakest = 0;
    for (size_t k = 1; k < size; k++)
        if (assessment->gains[k] < assessment->gains[weakest])
            weakest = k;
    Model smaller = model_without(&ladder->rungs[size].best, weakest);
    TRY(fit_refine(scratch, &ladder->hunt->data, &smaller, NULL));
    podium_offer(&ladder->rungs[size - 1], ladder->hunt->field, &smaller);
    return TB_OK;
}

/* Whether one of the model's targets only takes up a neighbour's walk across the range bin. */
static Status has_split(Arena *scratch, const Ladder *ladder, const Model *model,
                        const Assessment *assessment, bool *split)
{
    const double neighbourhood = 1.5; /* beams */
    const SearchGrid *const grid = &ladder->hunt->field->grid;
    const double bin = ladder->evidence->setting->range_bin;
    *split = false;
    for (size_t k = 0; k < model->count && bin > 0 && !*split; k++) {
        bool beside = false;
        for (size_t l = 0; l < model->count; l++)
            beside |= assessment->gains[l] > assessment->gains[k] &&
                      search_beams_apart(grid, model->at[k], model->at[l]) < neighbourhood;
        if (!beside || assessment->independent >> k & 1)
            continue;
        Model merged = model_without(model, k);
        TRY(fit_refine(scratch, &ladder->hunt->data, &merged, NULL));
        *split = !merged.cancelling &&
                 merged.residual - model->residual <
                     walk_share(&grid->response, model->at[k], bin) * ladder->hunt->data.energy;
    }
    return TB_OK;
}

/* Raise *count to `size` if that passes, or to a smaller size that its pruning shows to pass. */
static Status consider(Arena *scratch, Ladder *ladder, size_t size, size_t *count)
{
    for (; size > *count && chance_of_step(ladder, size) < FALSE_COUNT; size--) {
        Assessment assessment;
        TRY(assess_rung(scratch, ladder, size, &assessment));
        const double before = residual_at(ladder, size - 1);
        if (size > 2)
            TRY(prune(scratch, ladder, size, &assessment));
        /* Several targets can also stand in for one, and so take up the patterns' error. */
        bool split = shares_signals(&assessment, size) &&
                     residual_at(ladder, *count) <
                         DWARFING * response_roughness(ladder->hunt->data.response) *
                             ladder->hunt->data.energy;
        if (assessment.weak == 0 && !split)
            TRY(has_split(scratch, ladder, &ladder->rungs[size].best, &assessment, &split));
        if (assessment.weak == 0 && !split && chance_of_step(ladder, size) < FALSE_COUNT &&
            chance_of_leap(ladder, *count, size, residual_at(ladder, size)) < FALSE_COUNT)
            *count = size;
        else if (residual_at(ladder, size - 1) == before)
            break;
    }
    return TB_OK;
}

static bool leaves_only_faint(const Ladder *ladder, size_t size)
{
    const double residual = residual_at(ladder, size);
    return residual <
           ghost_share(ladder->evidence->setting) * (ladder->hunt->data.energy - residual);
}

/* Whether to go on although `size` has failed. *idle counts the steps that looked like noise. */
static bool may_hide_more(const Ladder *ladder, size_t size, size_t count, size_t *idle)
{
    const double before = residual_at(ladder, size - 1);
    if (leaves_noise(ladder, size - 1) || leaves_noise(ladder, size))
        return false;
    if (leaves_only_faint(ladder, size - 1))
        return size < count + FAINT_STEPS &&
               before - residual_at(ladder, size) > FAINT_SHARE * before;
    *idle += !(chance_of_step(ladder, size) < 1);
    return size < count + HIDDEN_STEPS &&
           (ladder->hunt->data.response->channels <= FEW_CHANNELS || *idle < IDLE_STEPS);
}

/* Beside pure noise a peak needs no refining unless it is nearly significant on the grid. */
static double least_gain_at(const Ladder *ladder, size_t size)
{
    const double deviations = 3, snapshots = ladder->snapshots;
    if (size == 1 || !leaves_noise(ladder, size - 1))
        return 0;
    return ladder->noise.variance * (snapshots + deviations * (1 + sqrt(snapshots)));
}

/* Finish the fit that a glance began, and try the other peaks. */
static Status look_closer(Arena *scratch, Ladder *ladder, size_t size)
{
    Podium *const rung = &ladder->rungs[size];
    Model glanced = rung->best;
    if (glanced.count > 0) {
        TRY(fit_refine(scratch, &ladder->hunt->data, &glanced, NULL));
        podium_offer(rung, ladder->hunt->field, &glanced);
    }
    return hunt_grow(scratch, ladder->hunt, below(ladder, size), 0, rung);
}

/* *hinted is set if there are signs of more targets than were counted. */
static Status count_greedily(Arena *scratch, Ladder *ladder, size_t *count, bool *hinted)
{
    size_t idle = 0;
    for (size_t size = 1; size <= ladder->most && !is_exact(ladder, size - 1); size++) {
        Podium *const rung = &ladder->rungs[size];
        TRY(hunt_glance(scratch, ladder->hunt, below(ladder, size), least_gain_at(ladder, size),
                        rung));
        if (!is_reached(ladder, size))
            break;
        const bool promising =
            chance_of_leap(ladder, *count, size,
                           fmin(rung->best.residual, rung->pinched.residual)) < HINT ||
            chance_of_step(ladder, size) < HINT;
        if (promising)
            TRY(look_closer(scratch, ladder, size));
        if (promising && !leaves_noise(ladder, size) && !leaves_only_faint(ladder, *count))
            TRY(hunt_improve(scratch, ladder->hunt, rung));
        if (promising && (double)size > ladder->snapshots)
            TRY(hunt_exchange(scratch, ladder->hunt, rung));
        TRY(consider(scratch, ladder, size, count));
        *hinted = *count < size && (*hinted || promising);
        if (*count == size)
            idle = 0;
        else if (!may_hide_more(ladder, size, *count, &idle))
            break;
    }
    return TB_OK;
}

/* Larger sets leave so few numbers free that they would hardly ever pass. */
static size_t deepest_count(const Ladder *ladder)
{
    const double fewest_left = ladder->noise.variance > 0 ? FEWEST_SPARE : FEWEST_SPARE + 0.5;
    size_t size = size_min(ladder->most, DEEPEST_COUNT);
    while (size > 1 &&
           freedom_left(ladder->evidence->setting, ladder->snapshots, size) < fewest_left)
        size--;
    return size;
}

static Status count_thoroughly(Arena *scratch, Ladder *ladder, size_t *count)
{
    *count = 0;
    bool hinted = false;
    TRY(count_greedily(scratch, ladder, count, &hinted));
    if (leaves_noise(ladder, *count))
        return TB_OK;
    const double freedom = freedom_left(ladder->evidence->setting, ladder->snapshots, *count);
    const double unexplained = residual_at(ladder, *count) - ladder->noise.variance * freedom;
    size_t deepest = *count;
    bool decisive = *count < 2;
    /* Where eigenvalues tell the noise, a large remainder is a hint in itself. */
    hinted |= ladder->evidence->in_components.variance > 0;
    if (hinted && unexplained > DOUBTFUL_SHARE * ladder->hunt->data.energy &&
        ladder->hunt->data.response->channels <= FEW_CHANNELS) {
        deepest = size_max(*count, deepest_count(ladder));
        decisive = deepest < 2;
    } else if (!decisive) {
        TRY(is_decisive(scratch, ladder, *count, &decisive));
    }
    if (decisive)
        return TB_OK;
    TRY(deep_search(scratch, ladder->hunt, deepest, ladder->rungs));
    *count = 0;
    for (size_t size = 1; size <= deepest; size++)
        TRY(consider(scratch, ladder, size, count));
    return TB_OK;
}

/* Lower *count if fewer targets and two bad channels leave no more of each number. Two channels
 * cost as many numbers as about two targets do, so only a step of three or more can be undone. */
static Status blame_channels(Arena *scratch, Ladder *ladder, size_t *count)
{
    enum { LEAST_STEP = 3, MOST_KEPT = 3 };
    const double margin = 4; /* the larger model was chosen among many */
    const Setting *const setting = ladder->evidence->setting;
    if ((double)*count <= ladder->snapshots)
        return TB_OK;
    const double freedom = fmax(freedom_left(setting, ladder->snapshots, *count), 0.5);
    const double level = fmax(residual_at(ladder, *count) / freedom, ladder->noise.variance);
    for (size_t size = 1; size <= MOST_KEPT && size + LEAST_STEP <= *count; size++) {
        double residual = INFINITY;
        if (ladder->rungs[size].best.count == size)
            TRY(outliers_leave(scratch, &ladder->hunt->data, ladder->rungs[size].best, &residual));
        if (residual < margin * level * freedom_left(setting, ladder->snapshots, size + 2)) {
            *count = size;
            ladder->has_bad_channels = true;
        }
    }
    return TB_OK;
}

Status ladder_count(Arena *scratch, Ladder *ladder, size_t *count)
{
    TRY(count_thoroughly(scratch, ladder, count));
    while (ladder_shows_beside_pinch(ladder, *count + 1))
        ++*count;
    return blame_channels(scratch, ladder, count);
}
