#include "lib/design/phase_only.h"

#include <string.h>

#include "lib/design/minimax.h"
#include "lib/design/phase_search.h"

/* Too much power misses the bounds as too little does, so it is raised from the convex optimum by
 * these factors of the amplitude until they are met. */
static const double RISES[] = {1.02, 1.06, 1.12, 1.2, 1.35, 1.6, 2, 2.6, 3.5, 5};

/* The rise ends early once the miss has grown this much beyond the smallest. */
#define RECEDING 1.25

/* The limit is halved in on until it is known to this share. */
#define RESOLUTION 0.006

/* The first limit on the sidelobes is one that any weights keep. That on the error is this share of
 * the error of silence, since without one the weights would shrink to nothing. */
#define NO_LIMIT 1e3
#define FIRST_ERROR 0.7

/* The convex design is only a guide and a bound, so it may be rough. */
#define CONVEX_TOLERANCE 3e-3

typedef struct {
    const Goal *goal;
    PhaseSearch phase_search;
    PhaseSetting trial;
    PhaseSetting best; /* the lowest that meets the bounds; until one does, the nearest miss */
    double miss;       /* of `best`: its largest ratio to a bound */
    size_t attempts;
} ObjectiveSearch;

static void copy_setting(const DesignGeometry *geometry, const PhaseSetting *from, PhaseSetting *to)
{
    size_t *const codes = to->codes;
    memcpy(codes, from->codes, geometry->real.count * geometry->ideal.count * sizeof *codes);
    *to = *from;
    to->codes = codes;
}

static double miss_of(const Goal *goal, const PhaseSetting *setting)
{
    double miss = 0;
    for (size_t f = 0; f < REGIONS; f++)
        miss = fmax(miss, setting->reached[f] / goal->bound[f]);
    return miss;
}

/* Start from the best so far with the objective held to `limit`. *miss is by how much the result
 * exceeds that or any bound. */
static Status try_limit(Arena *arena, ObjectiveSearch *search, double limit, double *miss)
{
    const Goal *const goal = search->goal;
    PhaseSearch *const phase_search = &search->phase_search;
    const size_t objective = goal->objective;
    Goal limits = *goal;
    limits.bound[objective] = limit;
    copy_setting(phase_search->geometry, &search->best, &search->trial);
    TRY(phase_search_attempt(arena, phase_search, limits.bound,
                             objective == POWER && isfinite(limit), &search->trial));
    *miss = miss_of(&limits, &search->trial);
    const double missed = miss_of(goal, &search->trial);
    const bool lower = search->trial.reached[objective] < search->best.reached[objective];
    const bool better = search->miss > 1 ? missed < search->miss : missed <= 1 && lower;
    if (better) {
        copy_setting(phase_search->geometry, &search->trial, &search->best);
        search->miss = missed;
    }
    phase_search->method->progress(phrase("searching phases for the least %s: attempt %zu",
                                          measure_name(objective).text, ++search->attempts)
                                       .text);
    return TB_OK;
}

/* Find any setting that meets the bounds. *low rises to the last limit that was missed. */
static Status find_feasible(Arena *arena, ObjectiveSearch *search, double *low)
{
    double miss = INFINITY;
    const PhaseSearch *const phase_search = &search->phase_search;
    const double silence =
        error_of_silence(phase_search->method->norm[ERROR], phase_search->geometry->ideal.count);
    if (search->goal->objective != POWER)
        return try_limit(arena, search,
                         search->goal->objective == ERROR ? FIRST_ERROR * silence : NO_LIMIT,
                         &miss);
    const double convex = *low;
    for (size_t i = 0; i < COUNT_OF(RISES); i++) {
        const double limit = convex * RISES[i];
        if (search->miss <= 1 && limit >= search->best.reached[POWER])
            break;
        TRY(try_limit(arena, search, limit, &miss));
        if (miss <= 1 || (search->miss > 1 && miss > RECEDING * search->miss))
            break;
        *low = limit;
    }
    if (search->miss <= 1)
        return TB_OK;
    /* The convex optimum may be no guide to the modulus at all, so that is set free. */
    *low = convex;
    return try_limit(arena, search, INFINITY, &miss);
}

static Status lower_objective(Arena *arena, ObjectiveSearch *search, double low)
{
    const double *const reached = &search->best.reached[search->goal->objective];
    TRY(find_feasible(arena, search, &low));
    while (search->miss <= 1 && *reached > low * (1 + RESOLUTION)) {
        const double limit = sqrt(low * *reached);
        double miss;
        TRY(try_limit(arena, search, limit, &miss));
        if (miss > 1)
            low = limit;
    }
    return TB_OK;
}

/* The convex design for the goal. If it has none, the least power that meets the error's bound
 * alone must do as a guide, or else a plain beam. */
static Status find_guide(Arena *arena, const DesignGeometry *geometry, const Goal *goal,
                         const Method *method, Optimum *convex)
{
    Method relaxed = *method;
    relaxed.power_limit = POWER_PEAK;
    relaxed.tolerance = CONVEX_TOLERANCE;
    Status status = exchange_solve(arena, geometry, goal, &relaxed, convex);
    if (status != TB_INFEASIBLE && status != TB_NOT_CONVERGED)
        return status;
    /* Ever looser bounds; the last is just short of what sending nothing meets. */
    const double half = error_of_silence(method->norm[ERROR], geometry->ideal.count) / 2;
    const double errors[] = {fmin(goal->bound[ERROR], half), half, 1.9 * half};
    for (size_t i = 0; i < COUNT_OF(errors) && status != TB_OK; i++) {
        Goal beam = goal_unbounded(POWER);
        beam.bound[ERROR] = errors[i];
        status = exchange_solve(arena, geometry, &beam, &relaxed, convex);
    }
    convex->lower = 0;
    return status;
}

/* `known` is a setting that meets the bounds, if it has codes. It is replaced by the best found. */
static Status search_goal(Arena *arena, const DesignGeometry *geometry, const Goal *goal,
                          const Method *method, Optimum *optimum, PhaseSetting *known)
{
    TRY(find_guide(arena, geometry, goal, method, optimum));
    const double guided = sqrt(
        design_power(POWER_PEAK, optimum->weights, geometry->real.count, geometry->ideal.count));
    ObjectiveSearch search = {goal, .miss = INFINITY};
    Status status =
        phase_search_create(arena, geometry, goal, method, optimum->weights, &search.phase_search);
    if (status == TB_OK)
        status = phase_search_first_setting(arena, &search.phase_search, &search.trial);
    if (status == TB_OK)
        status = phase_search_first_setting(arena, &search.phase_search, &search.best);
    if (status == TB_OK && known->codes) {
        copy_setting(geometry, known, &search.best);
        search.miss = miss_of(goal, known);
    }
    const double low = goal->objective == POWER ? guided : fmax(optimum->lower, AMPLITUDE_FLOOR);
    if (status == TB_OK)
        status = lower_objective(arena, &search, low);
    phase_search_destroy(&search.phase_search);
    TRY(status);
    *known = search.best;
    phase_search_weights(&search.phase_search, known, optimum->weights);
    optimum->value = known->reached[goal->objective];
    return search.miss <= 1 ? TB_OK : FAIL(TB_INFEASIBLE, "no phases were found");
}

Status phases_design(Arena *arena, const DesignGeometry *geometry, Goal *goal, const Method *method,
                     Optimum *optimum, double *closest)
{
    TRY(minimax_check_regions(geometry, goal, method));
    PhaseSetting setting = {0};
    Status status = TB_OK;
    if (minimax_lacks_sidelobe_bound(geometry, goal)) {
        const Goal lowest = goal_minimising(*goal, SIDELOBE);
        status = search_goal(arena, geometry, &lowest, method, optimum, &setting);
        if (status == TB_OK)
            status = minimax_bound_sidelobes(arena, geometry, method, optimum, goal);
    }
    if (status == TB_OK)
        status = search_goal(arena, geometry, goal, method, optimum, &setting);
    if (status == TB_OK &&
        setting.reached[ERROR] >= error_of_silence(method->norm[ERROR], geometry->ideal.count))
        return FAIL(TB_BAD_DATA, "no phases were found whose error is less than that of sending "
                                 "nothing: loosen the bounds, use more bits, or narrow the sector");
    memcpy(closest, setting.reached, sizeof setting.reached);
    return status;
}
