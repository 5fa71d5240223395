#include "lib/design/request.h"

#include "lib/design/expected_errors.h"
#include "lib/design/infeasibility.h"
#include "lib/design/least_squares.h"
#include "lib/design/phase_only.h"

/* A design that equals no beam at all may read this far below 0 dB by rounding. */
#define ROUNDING_DB 1e-6

/* Errors undo a design if they multiply its error by this, or raise its sidelobes by so many dB. */
#define UNDONE_ERROR 3
#define UNDONE_DB 6

/* The default bound on the error is at least this multiple of the least that the tolerance allows.
 */
#define ABOVE_FLOOR 1.5

enum { DOUBT_GAIN, DOUBT_GRID, DOUBT_FRAGILE, DOUBT_NULL };
enum { REMARK_ERROR, REMARK_DISTANCE };

/* The antennas' errors put a floor under the error, which may well be above the default bound. */
static Status lift_default_error(Arena *arena, const DesignGeometry *geometry, Outcome *outcome)
{
    Request *const request = &outcome->request;
    if (!request->error_may_rise || request->method.spread == 0 || request->goal.objective == ERROR)
        return TB_OK;
    const Goal least = goal_unbounded(ERROR);
    const Status status =
        exchange_solve(arena, geometry, &least, &request->method, &outcome->optimum);
    if (status == TB_NOT_CONVERGED)
        return TB_OK;
    TRY(status);
    const double floor = outcome->optimum.value;
    const double silence = error_of_silence(request->method.norm[ERROR], geometry->ideal.count);
    if (ABOVE_FLOOR * floor <= request->goal.bound[ERROR] || ABOVE_FLOOR * floor > silence / 2)
        return TB_OK;
    request->goal.bound[ERROR] = ABOVE_FLOOR * floor;
    outcome->remarks[REMARK_ERROR] =
        phrase("under the radar's tolerance the error cannot be below %.3g, so it is held to %.3g; "
               "--max-error sets another bound",
               floor, ABOVE_FLOOR * floor);
    return TB_OK;
}

/* The weights for the request: by least squares, as a minimax problem, or by a search of phases,
 * whose nearest miss goes to `closest`. */
static Status solve(Arena *arena, const DesignGeometry *geometry, Design *design, Outcome *outcome,
                    double *closest)
{
    Request *const request = &outcome->request;
    design->weights = outcome->optimum.weights =
        ARRAY(arena, Complex, geometry->real.count * geometry->ideal.count);
    TRY(arena_check(arena));
    if (request->objective == OBJECTIVE_SQUARES)
        return design_squares(arena, geometry, outcome->optimum.weights);
    if (request->grid_step > 0) {
        for (size_t f = 0; f < REGIONS; f++)
            TRY(grid_of_angles(arena, &geometry->regions[f], request->grid_step,
                               &outcome->grids[f]));
        request->method.fixed = outcome->grids;
    }
    request->method.spread = expected_spread(geometry);
    TRY(minimax_check(&request->goal, &request->method));
    TRY(lift_default_error(arena, geometry, outcome));
    outcome->solved = true;
    if (request->method.phase_bits > 0)
        return phases_design(arena, geometry, &request->goal, &request->method, &outcome->optimum,
                             closest);
    return minimax_design(arena, geometry, &request->goal, &request->method, &outcome->optimum);
}

static void state_gap(Outcome *outcome, double reached)
{
    const Goal *const goal = &outcome->request.goal;
    const double lower = outcome->optimum.lower;
    outcome->distance_db = NAN;
    if (outcome->request.method.phase_bits == 0) {
        outcome->summary.duality_gap = minimax_gap(goal, &outcome->optimum, reached);
    } else if (lower > (goal->objective == POWER ? 0 : AMPLITUDE_FLOOR)) {
        outcome->distance_db = 20 * log10(reached / lower);
        outcome->remarks[REMARK_DISTANCE] =
            phrase("the phases come with no certificate, but their %s is %.2f dB above the convex "
                   "bound, which no weights can pass",
                   measure_name(goal->objective).text, outcome->distance_db);
    }
}

/* The summary was measured apart from the solver, and has the last word. */
static Status certify(Arena *arena, const DesignGeometry *geometry, const Design *design,
                      Outcome *outcome)
{
    const Goal *const goal = &outcome->request.goal;
    const Method *const method = &outcome->request.method;
    const Summary *const summary = &outcome->summary;
    double measured[] = {[ERROR] = summary->error,
                         [SIDELOBE] = pow(10, summary->sidelobe_db / 20),
                         [POWER] = sqrt(summary->power)};
    for (size_t i = 0; i < design->nulls.count; i++)
        measured[FIRST_NULL + i] = pow(10, summary->null_db[i] / 20);
    for (size_t f = 0; method->spread > 0 && f < REGIONS; f++)
        TRY(design_worst(arena, geometry, design, f, method->norm[f], method->spread,
                         &measured[f]));
    const bool fixed = outcome->request.grid_step > 0;
    state_gap(outcome, fixed ? outcome->optimum.value : measured[goal->objective]);
    for (size_t measure = 0; measure < MEASURES; measure++) {
        if (!(measured[measure] > goal->bound[measure] * (1 + method->tolerance)))
            continue;
        outcome->doubts[DOUBT_GRID] = phrase(
            "between the grid points the %s exceeds its bound by %.3g%%",
            measure_name(measure).text, 100 * (measured[measure] / goal->bound[measure] - 1));
        if (!fixed)
            return FAIL(TB_NOT_CONVERGED, "%s, so the design is withheld: %s",
                        outcome->doubts[DOUBT_GRID].text,
                        goal->objective != POWER && method->solver == SOLVER_IPM
                            ? "give --max-power, or raise --tolerance"
                            : "loosen the bounds, or raise --tolerance");
    }
    return TB_OK;
}

static Phrase doubt_of_errors(const DesignGeometry *geometry, const Outcome *outcome)
{
    const Summary *const summary = &outcome->summary;
    const Tolerance tolerance = geometry_tolerance(geometry);
    const bool error = summary->expected_error > UNDONE_ERROR * summary->error;
    const bool sidelobes = summary->expected_sidelobe_db > summary->sidelobe_db + UNDONE_DB;
    if (!error && !sidelobes)
        return (Phrase){""};
    const Phrase of_error =
        phrase(" its error from %.2g to %.2g", summary->error, summary->expected_error);
    const Phrase of_sidelobes = phrase(" its sidelobes from %.1f to %.1f dB", summary->sidelobe_db,
                                       summary->expected_sidelobe_db);
    return phrase("antenna errors of %g dB and %g degrees undo this design: they take%s%s%s. %s",
                  tolerance.gain_db, tolerance.phase_deg, error ? of_error.text : "",
                  error && sidelobes ? " and" : "", sidelobes ? of_sidelobes.text : "",
                  outcome->solved
                      ? "Give tb-radar its --tolerance to design for them"
                      : "To design for them, use --minimize power on a radar with a --tolerance");
}

static Status judge(Arena *arena, const DesignGeometry *geometry, const Design *design,
                    Outcome *outcome)
{
    TRY(design_summary(arena, geometry, design, &outcome->summary));
    if (outcome->summary.gain_db < -ROUNDING_DB)
        outcome->doubts[DOUBT_GAIN] = phrase(
            "the design gains %.2g dB: it serves the sector worse than no beam at all, because it "
            "spends its power elsewhere; %s",
            outcome->summary.gain_db,
            outcome->solved && outcome->request.objective == OBJECTIVE_POWER
                ? "check the positions' units, or raise --max-sidelobe or --max-error"
                : "try --minimize power");
    if (!outcome->solved || outcome->request.method.spread == 0)
        outcome->doubts[DOUBT_FRAGILE] = doubt_of_errors(geometry, outcome);
    for (size_t i = 0; !outcome->solved && i < design->nulls.count; i++)
        if (outcome->summary.null_db[i] > design->nulls.at[i].level_db)
            outcome->doubts[DOUBT_NULL] = phrase("null %zu is not met: the pattern reaches %.1f dB "
                                                 "there. Only a minimax design holds "
                                                 "nulls down, and other weights are just measured",
                                                 i + 1, outcome->summary.null_db[i]);
    return outcome->solved ? certify(arena, geometry, design, outcome) : TB_OK;
}

/* What the user asked for. */
typedef struct {
    const Request *request;
    const DesignGeometry *geometry;
    Design design;
} OriginalRequest;

static Status attempt_with(Arena *arena, const void *context, const double *bounds)
{
    const OriginalRequest *const original = context;
    Design design = original->design;
    Outcome outcome = {.request = *original->request};
    for (size_t measure = 0; measure < MEASURES; measure++)
        if (bounds[measure] > 0)
            outcome.request.goal.bound[measure] = bounds[measure];
    outcome.request.error_may_rise &= bounds[ERROR] == 0;
    double closest[MEASURES];
    TRY(solve(arena, original->geometry, &design, &outcome, closest));
    return judge(arena, original->geometry, &design, &outcome);
}

Status request_solve(Arena *arena, const Request *request, const DesignGeometry *geometry,
                     Design *design, Outcome *outcome)
{
    const OriginalRequest original = {request, geometry, *design};
    *outcome = (Outcome){.given = design->weights != NULL, .request = *request};
    double closest[MEASURES] = {0};
    const Status status = outcome->given ? TB_OK : solve(arena, geometry, design, outcome, closest);
    if (outcome->solved && (status == TB_INFEASIBLE || status == TB_NOT_CONVERGED)) {
        const Unsolved unsolved = {geometry, &outcome->request.goal, &outcome->request.method,
                                   attempt_with, &original};
        return closest[POWER] > 0 ? infeasibility_explain_phases(arena, &unsolved, closest)
                                  : infeasibility_explain(arena, &unsolved, &outcome->optimum);
    }
    TRY(status);
    return judge(arena, geometry, design, outcome);
}
