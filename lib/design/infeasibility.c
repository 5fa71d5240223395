#include "lib/design/infeasibility.h"

#include <stdlib.h>

/* A bound is safely within reach this many tolerances above the best value found: one goes to the
 * room left under it, one to that value's own error, and the rest is margin. */
#define SAFE_TOLERANCES 5

/* So close to the edge the solver may still fail. Then the bound is raised by these factors. */
static const double MARGINS[] = {1, 1.05, 1.5};

/* A search of phases may not find its own nearest miss again, so it gets more. */
static const double PHASE_MARGINS[] = {1.03, 1.1, 1.3};

/* A bound as its option takes it, and the bound that this text gives. */
typedef struct {
    Phrase text;
    double bound;
    bool in_range;
} Typed;

static Typed rounded_up(size_t measure, double bound)
{
    if (measure != ERROR && measure != POWER) {
        const Phrase text = phrase("%.2f", ceil(2000 * log10(bound)) / 100);
        const double db = strtod(text.text, NULL);
        return (Typed){text, pow(10, db / 20), db <= MOST_SIDELOBE_DB};
    }
    const double exact = measure == POWER ? square(bound) : bound;
    const double third_digit = pow(10, floor(log10(exact)) - 2);
    const Phrase text = phrase("%.3g", ceil(exact / third_digit) * third_digit);
    const double value = strtod(text.text, NULL);
    if (measure == POWER)
        return (Typed){text, sqrt(value), value <= MOST_POWER};
    return (Typed){text, value, true};
}

static bool is_refusal(Status status)
{
    return status == TB_INFEASIBLE || status == TB_NOT_CONVERGED || status == TB_BAD_USAGE;
}

static Status attempt(Arena *arena, const Unsolved *unsolved, const double *bounds)
{
    const ArenaMark mark = arena->top;
    const Status status = unsolved->attempt(arena, unsolved->context, bounds);
    arena_rewind(arena, mark);
    return status;
}

static Phrase option_name(size_t measure)
{
    return phrase("--max-%s", measure == POWER ? "power" : measure == ERROR ? "error" : "sidelobe");
}

/* The option that sets a bound, with its value. */
static Phrase typed_option(const DesignGeometry *geometry, size_t measure, const Typed *typed)
{
    if (measure < FIRST_NULL || measure == POWER)
        return phrase("%s %s", option_name(measure).text, typed->text.text);
    return phrase("--null %s,db=%s",
                  sector_name(&geometry->nulls.at[measure - FIRST_NULL].sector).text,
                  typed->text.text);
}

/* Add to `ways` the first value above `least` with which the design succeeds, if there is one. */
static Status add_way(Arena *arena, const Unsolved *unsolved, size_t measure, double least,
                      Phrase *ways)
{
    const double safe = fmax(least, unsolved->goal->bound[measure]) *
                        (1 + SAFE_TOLERANCES * unsolved->method->tolerance);
    for (size_t i = 0; i < COUNT_OF(MARGINS); i++) {
        const Typed typed = rounded_up(measure, safe * MARGINS[i]);
        if (!typed.in_range)
            break;
        double bounds[MEASURES] = {0};
        bounds[measure] = typed.bound;
        const Status status = attempt(arena, unsolved, bounds);
        if (is_refusal(status))
            continue;
        TRY(status);
        *ways = phrase("%s%s %s to %s", ways->text, ways->text[0] ? ", or" : "Raise",
                       option_name(measure).text, typed.text.text);
        break;
    }
    return TB_OK;
}

/* What each other bound would have to be, with the error's kept. */
static Status add_other_ways(Arena *arena, const Unsolved *unsolved, Optimum *optimum, Phrase *ways)
{
    static const size_t others[] = {SIDELOBE, POWER};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const size_t measure = others[i];
        if (!isfinite(unsolved->goal->bound[measure]))
            continue;
        const Goal relaxed = goal_minimising(*unsolved->goal, measure);
        const Status status =
            exchange_solve(arena, unsolved->geometry, &relaxed, unsolved->method, optimum);
        if (is_refusal(status))
            continue;
        TRY(status);
        TRY(add_way(arena, unsolved, measure, optimum->value, ways));
    }
    return TB_OK;
}

/* Raise each null in turn as far as it must go beside those before it, and by `margin` more. bounds
 * [MEASURES] gets the raised ones, and *options their text. */
static Status raise_nulls(Arena *arena, const Unsolved *unsolved, double margin, Optimum *optimum,
                          double *bounds, Phrase *options)
{
    const size_t end = FIRST_NULL + unsolved->geometry->nulls.count;
    Goal goal = *unsolved->goal;
    for (size_t f = FIRST_NULL; f < end; f++)
        goal.bound[f] = INFINITY;
    for (size_t f = FIRST_NULL; f < end; f++) {
        goal.objective = f;
        TRY(exchange_solve(arena, unsolved->geometry, &goal, unsolved->method, optimum));
        const double safe =
            margin * (optimum->value + SAFE_TOLERANCES * unsolved->method->tolerance *
                                           fmax(optimum->value, AMPLITUDE_FLOOR));
        goal.bound[f] = unsolved->goal->bound[f];
        if (safe <= goal.bound[f])
            continue;
        const Typed typed = rounded_up(f, safe);
        goal.bound[f] = bounds[f] = typed.bound;
        *options = phrase("%s %s", options->text, typed_option(unsolved->geometry, f, &typed).text);
    }
    return TB_OK;
}

/* Fails with levels of the nulls at which the design succeeds, if there are any. */
static Status blame_nulls(Arena *arena, const Unsolved *unsolved, Optimum *optimum)
{
    for (size_t i = 0; i < COUNT_OF(MARGINS) && unsolved->geometry->nulls.count > 0; i++) {
        double bounds[MEASURES] = {0};
        Phrase options = {""};
        Status status = raise_nulls(arena, unsolved, MARGINS[i], optimum, bounds, &options);
        if (status == TB_OK && !options.text[0])
            continue;
        if (status == TB_OK)
            status = attempt(arena, unsolved, bounds);
        if (is_refusal(status))
            continue;
        TRY(status);
        return FAIL(TB_INFEASIBLE,
                    "the bounds cannot be met%s: a null is too deep, or too close to the sector. "
                    "The design works with%s; or loosen the other bounds",
                    unsolved->method->spread > 0 ? " under the radar's tolerance" : "",
                    options.text);
    }
    return TB_OK;
}

/* E = 0 meets any bound on sidelobes and power, so the least error under them always exists, and
 * its dual bound says whether the error's bound can be met. */
static Status diagnose(Arena *arena, const Unsolved *unsolved, Optimum *optimum)
{
    const Goal *const goal = unsolved->goal;
    Failure failure;
    failure_keep(&failure, TB_NOT_CONVERGED);
    if (goal->objective == ERROR)
        return failure_raise(&failure);
    TRY(blame_nulls(arena, unsolved, optimum));
    const Goal least = goal_minimising(*goal, ERROR);
    TRY(exchange_solve(arena, unsolved->geometry, &least, unsolved->method, optimum));
    const double best = optimum->value, wanted = goal->bound[ERROR];
    const bool proven = optimum->lower > wanted;
    if (!proven && best * (1 + SAFE_TOLERANCES * unsolved->method->tolerance) < wanted)
        return failure_raise(&failure);
    Phrase ways = {""};
    TRY(add_way(arena, unsolved, ERROR, best, &ways));
    TRY(add_other_ways(arena, unsolved, optimum, &ways));
    return FAIL(TB_INFEASIBLE,
                "%s: the least error that can be reached is %.4g%s, and %.4g was asked for. %s "
                "narrow the sector, or make the virtual array smaller",
                proven ? "the bounds cannot be met"
                       : "the bounds are within --tolerance of what cannot be met",
                best, unsolved->method->spread > 0 ? " under the radar's tolerance" : "", wanted,
                ways.text[0] ? phrase("%s; or", ways.text).text
                             : "Raising one bound gave no design either:");
}

Status infeasibility_explain(Arena *arena, const Unsolved *unsolved, Optimum *optimum)
{
    const Status status = diagnose(arena, unsolved, optimum);
    if (status != TB_NOT_CONVERGED)
        return status;
    /* Neither the least power nor the linear solver takes a bound on power. */
    const bool takes_power =
        unsolved->goal->objective != POWER && unsolved->method->solver == SOLVER_IPM;
    return FAIL(status,
                "no certified optimum was found (%s): %sloosen the bounds, or raise --tolerance",
                status_message(), takes_power ? "give --max-power, " : "");
}

/* The first bounds above the nearest miss with which the search succeeds, if there are any. */
static Status find_phase_way(Arena *arena, const Unsolved *unsolved, const double *closest,
                             Phrase *way)
{
    for (size_t i = 0; i < COUNT_OF(PHASE_MARGINS); i++) {
        double bounds[MEASURES] = {0};
        Phrase options = {""};
        for (size_t f = 0; f < REGIONS; f++) {
            const Typed typed = rounded_up(f, closest[f] * PHASE_MARGINS[i]);
            if (!(typed.bound > unsolved->goal->bound[f]) || !typed.in_range)
                continue;
            bounds[f] = typed.bound;
            options =
                phrase("%s %s", options.text, typed_option(unsolved->geometry, f, &typed).text);
        }
        const Status status = attempt(arena, unsolved, bounds);
        if (is_refusal(status))
            continue;
        TRY(status);
        *way = phrase("Give%s; or use", options.text);
        break;
    }
    return TB_OK;
}

Status infeasibility_explain_phases(Arena *arena, const Unsolved *unsolved, const double *closest)
{
    Phrase way = {"Use"};
    TRY(find_phase_way(arena, unsolved, closest, &way));
    const Phrase sidelobes = phrase(" and sidelobes at %.2f dB", 20 * log10(closest[SIDELOBE]));
    return FAIL(
        TB_INFEASIBLE,
        "the bounds cannot be met by any %zu-bit phases that were tried: the best found has "
        "an error of %.4g%s%s. %s %sa narrower sector or a smaller virtual array",
        unsolved->method->phase_bits, closest[ERROR], closest[SIDELOBE] > 0 ? sidelobes.text : "",
        unsolved->method->spread > 0 ? " under the radar's tolerance" : "", way.text,
        unsolved->method->phase_bits < MOST_PHASE_BITS / 2 ? "more bits, " : "");
}
