#include "lib/design/minimax.h"

#include <string.h>

#include "lib/design/summary.h"

/* A gap of more than WIDEST_GAP tolerances is worth a second solution, which aims at AIMED_GAP of
 * them, but with no less than the share CLOSEST_SHARE of the tolerance. */
#define WIDEST_GAP 8
#define AIMED_GAP 3
#define CLOSEST_SHARE 0.02

/* The design's own sidelobes may rise by this. The floor that errors put under them gets no
 * allowance, since more power only raises it; but the bound stays so many tolerances in reach,
 * or the share LEAST_ALLOWANCE_CAP if that is less. */
#define SIDELOBE_ALLOWANCE_DB 1.0
#define LEAST_ALLOWANCE 3
#define LEAST_ALLOWANCE_CAP 0.1

Status minimax_check(const Goal *goal, const Method *method)
{
    if (method->solver != SOLVER_LP)
        return TB_OK;
    if (goal->objective == POWER || isfinite(goal->bound[POWER]))
        return FAIL(TB_BAD_USAGE, "power is not linear, so --solver lp can neither minimise nor "
                                  "bound it: use --minimize sidelobe or error, or --solver ipm");
    if (method->spread > 0)
        return FAIL(
            TB_BAD_USAGE,
            "bounds that allow for the radar's tolerance are not linear, so "
            "--solver lp cannot take them: use --solver ipm, or leave out tb-radar --tolerance");
    for (size_t f = 0; f < REGIONS; f++)
        if (method->norm[f] == NORM_L2 && (f == goal->objective || isfinite(goal->bound[f])))
            return FAIL(TB_BAD_USAGE, "the l2 norm is not linear, so --solver lp cannot take it: "
                                      "use l1 or linf, or --solver ipm");
    return TB_OK;
}

double minimax_gap(const Goal *goal, const Optimum *optimum, double reached)
{
    const double gap = goal->objective == POWER
                           ? 1 - square(optimum->lower / reached)
                           : (reached - optimum->lower) / fmax(reached, AMPLITUDE_FLOOR);
    return fmax(gap, 0);
}

/* Close to the edge of what is feasible, even the little room left under the bounds costs much of
 * the objective. Then the problem is solved again with less. */
static Status solve_closely(Arena *arena, const DesignGeometry *geometry, const Goal *goal,
                            const Method *method, Optimum *optimum)
{
    TRY(exchange_solve(arena, geometry, goal, method, optimum));
    const double gap = minimax_gap(goal, optimum, optimum->value);
    if (gap <= WIDEST_GAP * method->tolerance || method->fixed)
        return TB_OK;
    Method closer = *method;
    closer.tolerance *= fmax(AIMED_GAP * method->tolerance / gap, CLOSEST_SHARE);
    Optimum second = *optimum;
    const size_t size = geometry->real.count * geometry->ideal.count;
    second.weights = ARRAY(arena, Complex, size);
    TRY(arena_check(arena));
    const Status status = exchange_solve(arena, geometry, goal, &closer, &second);
    if (status == TB_NOT_CONVERGED)
        return TB_OK; /* the first result stands, with its gap */
    TRY(status);
    memcpy(optimum->weights, second.weights, size * sizeof *second.weights);
    second.weights = optimum->weights;
    *optimum = second;
    return TB_OK;
}

double error_of_silence(Norm norm, size_t waveforms)
{
    if (norm == NORM_LINF)
        return 1;
    return norm == NORM_L1 ? (double)waveforms : sqrt((double)waveforms);
}

Status minimax_check_regions(const DesignGeometry *geometry, const Goal *goal, const Method *method)
{
    const double of_zero = error_of_silence(method->norm[ERROR], geometry->ideal.count);
    if (goal->objective != ERROR && goal->bound[ERROR] >= of_zero)
        return FAIL(TB_BAD_USAGE, "sending nothing meets --max-error %g: give less than %g",
                    goal->bound[ERROR], of_zero);
    if (geometry->regions[SIDELOBE].count == 0 &&
        (goal->objective == SIDELOBE || isfinite(goal->bound[SIDELOBE])))
        return FAIL(TB_BAD_DATA,
                    "the sector and its guards leave no sidelobe region%s to "
                    "minimise or bound: narrow the sector or --guard",
                    geometry->clipped ? " within the patterns" : "");
    return TB_OK;
}

bool minimax_lacks_sidelobe_bound(const DesignGeometry *geometry, const Goal *goal)
{
    return geometry->regions[SIDELOBE].count > 0 && goal->objective == POWER &&
           !isfinite(goal->bound[SIDELOBE]);
}

Status minimax_bound_sidelobes(Arena *arena, const DesignGeometry *geometry, const Method *method,
                               const Optimum *lowest, Goal *goal)
{
    const double level = fmax(lowest->value, AMPLITUDE_FLOOR);
    double own = level;
    if (method->spread > 0)
        TRY(design_worst(arena, geometry, &(Design){.weights = lowest->weights}, SIDELOBE,
                         method->norm[SIDELOBE], 0, &own));
    const double allowance = pow(10, SIDELOBE_ALLOWANCE_DB / 10) - 1;
    const double margin = fmin(LEAST_ALLOWANCE * method->tolerance, LEAST_ALLOWANCE_CAP);
    goal->bound[SIDELOBE] =
        fmax(sqrt(square(level) + allowance * square(own)), level * (1 + margin));
    return TB_OK;
}

Status minimax_design(Arena *arena, const DesignGeometry *geometry, Goal *goal,
                      const Method *method, Optimum *optimum)
{
    TRY(minimax_check_regions(geometry, goal, method));
    if (minimax_lacks_sidelobe_bound(geometry, goal)) {
        const Goal lowest = goal_minimising(*goal, SIDELOBE);
        TRY(solve_closely(arena, geometry, &lowest, method, optimum));
        TRY(minimax_bound_sidelobes(arena, geometry, method, optimum, goal));
    }
    return solve_closely(arena, geometry, goal, method, optimum);
}
