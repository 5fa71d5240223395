#include "lib/design/request.h"

#include "lib/design/remedy.h"
#include "lib/design/squares.h"

/* A design that equals no beam at all may read this far below 0 dB by rounding. */
#define ROUNDING_DB 1e-6

/* The weights for the request, by least squares or as a minimax problem. */
static Status solve(Arena *arena, const Fit *fit, Design *design, Outcome *outcome)
{
    Request *const request = &outcome->request;
    design->weights = outcome->optimum.weights =
        ARRAY(arena, Complex, fit->real.count * fit->ideal.count);
    TRY(arena_check(arena));
    if (request->objective == OBJECTIVE_SQUARES)
        return design_squares(arena, fit, outcome->optimum.weights);
    if (request->grid_step > 0) {
        TRY(grid_of_angles(arena, &fit->sector, request->grid_step, &outcome->grids[ERROR]));
        TRY(grid_of_angles(arena, &fit->sidelobes, request->grid_step, &outcome->grids[SIDELOBE]));
        request->method.fixed = outcome->grids;
    }
    outcome->solved = true;
    return minimax_design(arena, fit, &request->goal, &request->method, &outcome->optimum);
}

/* The summary was measured apart from the solver, and has the last word. */
static Status certify(Outcome *outcome)
{
    const Goal *const goal = &outcome->request.goal;
    Summary *const summary = &outcome->summary;
    const double measured[] = {[ERROR] = summary->error,
                               [SIDELOBE] = pow(10, summary->sidelobe_db / 20),
                               [POWER] = sqrt(summary->power)};
    const bool fixed = outcome->request.grid_step > 0;
    summary->duality_gap = minimax_gap(goal, &outcome->optimum,
                                       fixed ? outcome->optimum.value : measured[goal->objective]);
    for (size_t measure = 0; measure < MEASURES; measure++) {
        if (!(measured[measure] > goal->bound[measure] * (1 + outcome->request.method.tolerance)))
            continue;
        outcome->doubts[1] = phrase("between the grid points the %s exceeds its bound by %.3g%%",
                                    choice_name("error|sidelobe level|power", (int)measure).text,
                                    100 * (measured[measure] / goal->bound[measure] - 1));
        if (!fixed)
            return FAIL(TB_NOT_CONVERGED, "%s, so the design is withheld: %s",
                        outcome->doubts[1].text,
                        goal->objective != POWER && outcome->request.method.solver == SOLVER_IPM
                            ? "give --max-power"
                            : "loosen the bounds");
    }
    return TB_OK;
}

static Status judge(Arena *arena, const Fit *fit, const Design *design, Outcome *outcome)
{
    TRY(design_summary(arena, fit, design, &outcome->summary));
    if (outcome->summary.gain_db < -ROUNDING_DB)
        outcome->doubts[0] = phrase(
            "the design gains %.2g dB: it serves the sector worse than no beam at all, because it "
            "spends its power elsewhere; %s",
            outcome->summary.gain_db,
            outcome->solved && outcome->request.objective == OBJECTIVE_POWER
                ? "check the positions' units, or raise --max-sidelobe or --max-error"
                : "try --minimize power");
    return outcome->solved ? certify(outcome) : TB_OK;
}

/* What the user asked for. */
typedef struct {
    const Request *request;
    const Fit *fit;
    Design design;
} Order;

static Status attempt_with(Arena *arena, const void *context, size_t measure, double bound)
{
    const Order *const order = context;
    Design design = order->design;
    Outcome outcome = {.request = *order->request};
    outcome.request.goal.bound[measure] = bound;
    TRY(solve(arena, order->fit, &design, &outcome));
    return judge(arena, order->fit, &design, &outcome);
}

Status request_fulfil(Arena *arena, const Request *request, const Fit *fit, Design *design,
                      Outcome *outcome)
{
    const Order order = {request, fit, *design};
    *outcome = (Outcome){.given = design->weights != NULL, .request = *request};
    const Status status = outcome->given ? TB_OK : solve(arena, fit, design, outcome);
    if (outcome->solved && (status == TB_INFEASIBLE || status == TB_NOT_CONVERGED)) {
        const Unsolved unsolved = {fit, &outcome->request.goal, &outcome->request.method,
                                   attempt_with, &order};
        return remedy_explain(arena, &unsolved, &outcome->optimum);
    }
    TRY(status);
    return judge(arena, fit, design, outcome);
}
