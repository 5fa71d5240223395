#include "lib/design/exchange.h"

#include <string.h>

#include "lib/design/constraint_points.h"
#include "lib/design/pattern_peaks.h"
#include "lib/solver/conic.h"
#include "lib/solver/cutting_plane.h"

enum { MOST_ROUNDS = 60 };

/* Weaker combinations of elements would need 140 dB more power than the others. */
#define WEAKEST 1e-7

/* The first points lie this many to a lobe, and at least so many each way across a region. The
 * basis is made for a grid twice as fine. */
#define FIRST_DENSITY 1.4
enum { FEWEST_IN_SECTOR = 7, FEWEST_OUTSIDE = 3 };

/* Peaks may fill this share of the room under a bound. The rest is for what the search for them
 * falls short of their true tops. */
#define USABLE_ROOM 0.98

/* A peak becomes a point once it fills this share of its room. It is tolerable yet, but adding it
 * now saves the round in which it would grow too high. */
#define NOTABLE_SHARE 0.2

/* A round adds to a series at most a point for each of its real unknowns, and this many more. */
enum { SPARE_POINTS = 8 };

/* A round is solved to this share of the last one's excess, and never more roughly than this. */
#define SHARE_OF_EXCESS 0.07
#define ROUGHEST_TOLERANCE 0.05

/* The last round is solved to this share of the design's tolerance. A digit more costs the
 * interior-point method an iteration or so, but the cutting planes many cuts. */
static const double FINEST_SHARE[] = {[SOLVER_IPM] = 0.2, [SOLVER_LP] = 0.4};

/* The prices of a rougher last round would spoil the lower bound. */
#define ROUGHEST_LAST 1e-3

/* On a fixed grid there is one round, so the interior-point method goes all the way. */
#define FIXED_GRID_TOLERANCE 1e-7

/* The next round starts this share of the last one's excess inside its cones, and at least
 * LEAST_SLACK: from near their edges an interior-point method can take only short steps. */
#define SLACK_SHARE 0.3
#define LEAST_SLACK 0.002

/* Where points can be spared, those below this share of their bound are dropped. */
#define KEPT_HEIGHT 0.9

/* A column rests if it has no peak to add, and less than this share of the highest multiplier. */
#define RESTING_SHARE 0.2

/* A point or a column that was left out may come back, so later rounds leave out no more. */
enum { THRIFTY_ROUNDS = 20 };

typedef struct {
    const DesignGeometry *geometry;
    const Goal *goal;
    const Method *method;
    Basis basis;
    Points points[MEASURES];
    Complex *x;         /* [V, size]; the solution has the working columns alone */
    size_t *working;    /* [program.blocks] */
    bool *gained_point; /* [V], in the last survey */
    NormProgram program;
    NormSolution solution;
    Cuts cuts;
} Exchange;

static double finest_tolerance(const Method *method)
{
    const double finest = method->tolerance * FINEST_SHARE[method->solver];
    return method->solver == SOLVER_IPM ? fmin(finest, ROUGHEST_LAST) : finest;
}

/* The least total power is reached by just one E, however few the points. So it can do without the
 * sidelobe points that hold nothing down. Any other objective lets the pattern soar between them.
 */
static bool is_strictly_convex(const Exchange *exchange)
{
    return exchange->goal->objective == POWER && exchange->method->power_limit == POWER_TOTAL &&
           !exchange->method->fixed;
}

/* Lay the first points of the measures that take part, and the basis. */
static Status prepare(Arena *arena, Exchange *exchange)
{
    const DesignGeometry *const geometry = exchange->geometry;
    const Method *const method = exchange->method;
    const double step = geometry_step(geometry, FIRST_DENSITY);
    Directions dense[REGIONS] = {0};
    for (size_t f = 0; f < REGIONS; f++) {
        Points *const points = &exchange->points[f];
        *points = (Points){geometry, &exchange->basis, f, method->norm[f]};
        if (!goal_uses(exchange->goal, geometry, f))
            continue;
        Directions first = method->fixed ? method->fixed[f] : (Directions){0};
        dense[f] = first;
        if (!method->fixed) {
            const size_t fewest = f == ERROR ? FEWEST_IN_SECTOR : FEWEST_OUTSIDE;
            TRY(geometry_grid(arena, geometry, &geometry->regions[f], step / 2, 2 * fewest + 1,
                              &dense[f]));
            TRY(geometry_grid(arena, geometry, &geometry->regions[f], step, fewest, &first));
        }
        if (f != SIDELOBE || !is_strictly_convex(exchange))
            points_add_to_all(points, first);
    }
    exchange->points[POWER] = (Points){geometry, &exchange->basis, POWER,
                                       method->power_limit == POWER_PEAK ? NORM_LINF : NORM_L2};
    const bool each_element =
        method->power_limit != POWER_TOTAL && goal_uses(exchange->goal, geometry, POWER);
    if (each_element)
        points_add_elements(&exchange->points[POWER]);
    return basis_create(arena, geometry, dense, WEAKEST, each_element, &exchange->basis);
}

/* A start close to the last solution and rough factors are quick. If they stall, the rest of the
 * exchange does without rough factors, and this round starts again far inside the cones. */
static Status solve_conic(Arena *arena, Exchange *exchange, double tolerance, bool certify)
{
    NormProgram *const program = &exchange->program;
    NormSolution *const solution = &exchange->solution;
    const Status status = conic_solve(arena, program, tolerance, certify, solution);
    if (status != TB_NOT_CONVERGED || (program->slack >= 1 && program->cautious))
        return status;
    program->slack = 1;
    program->cautious = true;
    for (size_t f = 0; f < MEASURES; f++) {
        solution->price[f] = 0;
        memset(solution->points[f], 0, program->family[f].count * sizeof(PointState));
    }
    return conic_solve(arena, program, tolerance, certify, solution);
}

/* Solve for the working columns on the points so far, starting from the last solution. */
static Status solve_on_points(Arena *arena, Exchange *exchange, double tolerance, bool certify)
{
    NormProgram *const program = &exchange->program;
    NormSolution *const solution = &exchange->solution;
    const size_t size = program->size;
    const size_t *const working = exchange->working;
    const ArenaMark mark = arena->top;
    for (size_t f = 0; f < MEASURES; f++) {
        TRY(points_family(arena, &exchange->points[f], working, program->blocks,
                          &program->family[f], &solution->points[f]));
        program->family[f].floored = f != POWER && program->spread > 0;
    }
    for (size_t i = 0; i < program->blocks; i++)
        memcpy(solution->x + i * size, exchange->x + working[i] * size, size * sizeof(Complex));
    if (exchange->method->solver == SOLVER_IPM)
        TRY(solve_conic(arena, exchange, tolerance, certify));
    else
        TRY(cutting_solve(arena, &exchange->cuts, program, tolerance, solution));
    for (size_t i = 0; i < program->blocks; i++)
        memcpy(exchange->x + working[i] * size, solution->x + i * size, size * sizeof(Complex));
    for (size_t f = 0; f < MEASURES; f++)
        points_note(&exchange->points[f], working, &program->family[f], program->blocks,
                    solution->points[f]);
    arena_rewind(arena, mark);
    program->expected = fmax(solution->value, program->floor);
    return TB_OK;
}

/* What the points allow a measure to reach. */
static double level_of(const Exchange *exchange, size_t f)
{
    return f == exchange->goal->objective ? exchange->solution.value : exchange->program.bound[f];
}

/* Add the peaks that stand above what the points allow. *excess is the largest share by which a
 * peak exceeds that, in units of what may be tolerated. */
static Status add_peaks(Arena *arena, Exchange *exchange, size_t f, double density,
                        Optimum *optimum, double *excess)
{
    const Method *const method = exchange->method;
    const PeakSearch search = {exchange->geometry, optimum->weights, f,
                               method->norm[f],    density,          method->spread};
    const bool minimised = f == exchange->goal->objective;
    const double level = level_of(exchange, f);
    const double room = minimised ? method->tolerance * fmax(level, exchange->program.floor)
                                  : USABLE_ROOM * (exchange->goal->bound[f] - level);
    const ArenaMark mark = arena->top;
    Peaks found;
    TRY(find_peaks(arena, &search, level, &found));
    const size_t most = 2 * exchange->basis.size + SPARE_POINTS;
    for (size_t i = 0, taken = 0; i < found.count; i++) {
        const Peak *const peak = &found.peaks[i];
        if (i > 0 && peak->series != peak[-1].series)
            taken = 0;
        if (peak->value <= level + NOTABLE_SHARE * room || taken++ >= most)
            continue;
        points_add(&exchange->points[f], peak->at, peak->series, peak->value);
        exchange->gained_point[peak->series] = true;
    }
    if (minimised)
        optimum->value = found.highest;
    *excess = fmax(*excess, (found.highest - level) / room);
    arena_rewind(arena, mark);
    return TB_OK;
}

/* Search the regions for peaks and add them. All are tolerable if *excess is 1 or less. */
static Status survey(Arena *arena, Exchange *exchange, Optimum *optimum, double *excess)
{
    /* In grid points to a lobe. Success must also survive the finer search. */
    static const double densities[] = {5, 11};
    *excess = 0;
    memset(exchange->gained_point, 0, exchange->geometry->ideal.count * sizeof(bool));
    for (size_t d = 0; d < COUNT_OF(densities) && *excess <= 1; d++)
        for (size_t f = 0; f < REGIONS; f++)
            if (goal_uses(exchange->goal, exchange->geometry, f))
                TRY(add_peaks(arena, exchange, f, densities[d], optimum, excess));
    return TB_OK;
}

/* Whether each column is a problem of its own, so that only the hardest decide the optimum. */
static bool columns_are_apart(const Exchange *exchange)
{
    for (size_t f = 0; f < REGIONS; f++)
        if (goal_uses(exchange->goal, exchange->geometry, f) &&
            exchange->points[f].norm != NORM_LINF)
            return false;
    return !goal_uses(exchange->goal, exchange->geometry, POWER);
}

/* Leave out of the next round the columns that are good enough as they are. */
static Status choose_columns(Arena *arena, Exchange *exchange, bool thrifty)
{
    const size_t waveforms = exchange->geometry->ideal.count;
    const Points *const points = &exchange->points[exchange->goal->objective];
    double *const shares = ZEROS(arena, double, waveforms);
    bool *const worked = ZEROS(arena, bool, waveforms);
    TRY(arena_check(arena));
    for (size_t i = 0; i < exchange->program.blocks; i++)
        worked[exchange->working[i]] = true;
    points_sum_multipliers(points, shares);
    double most = 0;
    for (size_t v = 0; v < waveforms; v++)
        most = fmax(most, worked[v] ? shares[v] : 0);
    exchange->program.blocks = 0;
    for (size_t v = 0; v < waveforms; v++)
        if (exchange->gained_point[v] ||
            (worked[v] && (!thrifty || shares[v] >= RESTING_SHARE * most)))
            exchange->working[exchange->program.blocks++] = v;
    return TB_OK;
}

/* Make the next round as small as is safe, and say how far from this one's solution it starts. */
static Status plan_round(Arena *arena, Exchange *exchange, size_t round, double excess)
{
    if (exchange->method->solver != SOLVER_IPM)
        return TB_OK; /* its cuts are kept, and belong to all columns */
    exchange->program.slack =
        clamp(SLACK_SHARE * excess * exchange->method->tolerance, LEAST_SLACK, 1);
    const bool thrifty = round <= THRIFTY_ROUNDS;
    if (thrifty && is_strictly_convex(exchange))
        points_thin(&exchange->points[SIDELOBE], KEPT_HEIGHT * level_of(exchange, SIDELOBE));
    return columns_are_apart(exchange) ? choose_columns(arena, exchange, thrifty) : TB_OK;
}

/* The solver's lower bound, for the goal as it was given: its dual solution also bounds the problem
 * whose bounds are not tightened. */
static double lower_bound(const Exchange *exchange)
{
    double lower = exchange->solution.lower;
    for (size_t measure = 0; measure < MEASURES; measure++)
        if (isfinite(exchange->goal->bound[measure]))
            lower -= exchange->solution.price[measure] *
                     (exchange->goal->bound[measure] - exchange->program.bound[measure]);
    return fmax(lower, 0);
}

/* The weights are final. A close lower bound takes the interior-point method many more digits, so
 * it is sought only now, in a solution whose own weights are not needed. */
static Status certify_weights(Arena *arena, Exchange *exchange, Optimum *optimum)
{
    if (exchange->method->solver != SOLVER_IPM)
        return TB_OK;
    exchange->program.slack = LEAST_SLACK;
    TRY(solve_on_points(arena, exchange, finest_tolerance(exchange->method), true));
    optimum->lower = fmax(optimum->lower, lower_bound(exchange));
    return TB_OK;
}

/* How closely to solve the round after one that left `excess`. */
static double round_tolerance(const Method *method, double excess)
{
    const double finest = finest_tolerance(method);
    if (method->fixed)
        return method->solver == SOLVER_IPM ? FIXED_GRID_TOLERANCE : finest;
    /* While the grid is still far off, a rough solution shows where just as well. */
    return clamp(SHARE_OF_EXCESS * excess * method->tolerance, finest,
                 fmax(finest, ROUGHEST_TOLERANCE));
}

/* Solve and survey in turn, until a finely solved round leaves no peak too high. */
static Status run_rounds(Arena *arena, Exchange *exchange, Optimum *optimum)
{
    const Method *const method = exchange->method;
    double excess = INFINITY;
    for (size_t round = 1; round <= MOST_ROUNDS; round++) {
        const double tolerance = round_tolerance(method, excess);
        optimum->rounds++;
        TRY(solve_on_points(arena, exchange, tolerance, method->fixed != NULL));
        basis_weights(exchange->geometry, &exchange->basis, exchange->x, optimum->weights);
        optimum->value = exchange->solution.value;
        optimum->lower = lower_bound(exchange);
        if (method->fixed)
            return TB_OK;
        TRY(survey(arena, exchange, optimum, &excess));
        if (excess <= 1 && tolerance <= finest_tolerance(method))
            return certify_weights(arena, exchange, optimum);
        TRY(plan_round(arena, exchange, round, excess));
        method->progress(
            phrase("minimising %s: round %zu, %zu constraints, %.2f%% over between them",
                   measure_name(exchange->goal->objective).text, round,
                   points_count(&exchange->points[ERROR]) +
                       points_count(&exchange->points[SIDELOBE]),
                   100 * excess * method->tolerance)
                .text);
    }
    return FAIL(TB_NOT_CONVERGED, "the pattern still exceeded its limits after %d rounds",
                MOST_ROUNDS);
}

/* State the goal as a NormProgram, and run the rounds from E = 0. */
static Status solve(Arena *arena, Exchange *exchange, Optimum *optimum)
{
    const Goal *const goal = exchange->goal;
    TRY(prepare(arena, exchange));
    NormProgram *const program = &exchange->program;
    *program = (NormProgram){.size = exchange->basis.size,
                             .blocks = exchange->geometry->ideal.count,
                             .weights = exchange->basis.lengths,
                             .spread = exchange->method->spread,
                             .objective = goal->objective,
                             .floor = AMPLITUDE_FLOOR,
                             .expected = 1,
                             .slack = 1};
    /* Room under each bound lets it hold between the points too. */
    for (size_t measure = 0; measure < MEASURES; measure++)
        program->bound[measure] =
            goal->bound[measure] * (exchange->method->fixed ? 1 : 1 - exchange->method->tolerance);
    exchange->solution.x = ZEROS(arena, Complex, program->blocks * program->size);
    exchange->x = ZEROS(arena, Complex, program->blocks * program->size);
    exchange->working = ARRAY(arena, size_t, program->blocks);
    exchange->gained_point = ARRAY(arena, bool, program->blocks);
    TRY(arena_check(arena));
    for (size_t v = 0; v < program->blocks; v++)
        exchange->working[v] = v;
    return run_rounds(arena, exchange, optimum);
}

Status exchange_solve(Arena *arena, const DesignGeometry *geometry, const Goal *goal,
                      const Method *method, Optimum *optimum)
{
    const ArenaMark mark = arena->top;
    Exchange exchange = {.geometry = geometry, .goal = goal, .method = method};
    const Status status = solve(arena, &exchange, optimum);
    optimum->iterations += exchange.solution.iterations;
    cuts_destroy(&exchange.cuts);
    for (size_t f = 0; f < MEASURES; f++)
        points_destroy(&exchange.points[f]);
    arena_rewind(arena, mark);
    return status;
}
