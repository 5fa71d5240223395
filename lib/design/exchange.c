#include "lib/design/exchange.h"

#include "lib/design/peaks.h"
#include "lib/solver/conic.h"
#include "lib/solver/cutting.h"

enum { MOST_ROUNDS = 60 };

/* Weaker combinations of elements would need 140 dB more power than the others. */
#define WEAKEST 1e-7

/* The first points lie this many to a lobe, and at least so many each way across a region. The
 * basis is made for a grid twice as fine. */
#define FIRST_DENSITY 1.4
static const size_t FEWEST_FIRST[FAMILIES] = {[ERROR] = 7, [SIDELOBE] = 3};
static const size_t FEWEST_DENSE[FAMILIES] = {[ERROR] = 15, [SIDELOBE] = 7};

/* Peaks may fill this share of the room under a bound. The rest is for what the search for them
 * falls short of their true tops. */
#define USABLE_ROOM 0.98

/* A peak becomes a point once it fills this share of its room. It is tolerable yet, but adding it
 * now saves the round in which it would grow too high. */
#define NOTABLE_SHARE 0.2

/* A round adds to a series at most a point for each of its real unknowns, and this many more. */
enum { SPARE_POINTS = 8 };

/* A round is solved to this share of the last one's excess, and never more roughly than this. */
#define SHARE_OF_EXCESS 0.02
#define ROUGHEST_TOLERANCE 0.01

/* The last round is solved to this share of the design's tolerance. A digit more costs the
 * interior-point method an iteration or so, but the cutting planes many cuts. */
static const double FINEST_SHARE[] = {[SOLVER_IPM] = 0.1, [SOLVER_LP] = 0.4};

/* On a fixed grid there is one round, so the interior-point method goes all the way. */
#define FIXED_GRID_TOLERANCE 1e-7

/* However good the last solution, the next round starts this far inside its cones: from near their
 * edges an interior-point method can take only short steps. */
#define LEAST_SLACK 0.3

/* A direction at which one series, a column or all of them, is constrained. */
typedef struct {
    Direction at;
    size_t series;
} Point;

typedef struct {
    const Fit *fit;
    const Goal *goal;
    const Method *method;
    Basis basis;
    bool used[FAMILIES];
    Buffer points[FAMILIES]; /* of Point */
    NormProgram program;
    NormSolution solution;
    Cuts cuts;
} Exchange;

static size_t series_count(const Exchange *exchange, size_t f)
{
    return exchange->method->norm[f] == NORM_LINF ? exchange->fit->ideal.count : 1;
}

static const Region *region_of(const Exchange *exchange, size_t f)
{
    return f == ERROR ? &exchange->fit->sector : &exchange->fit->sidelobes;
}

/* Settle which families take part, and lay their first points and the basis. */
static Status prepare(Arena *arena, Exchange *exchange)
{
    const Fit *const fit = exchange->fit;
    const Directions *const fixed = exchange->method->fixed;
    /* A sparse array has many lobes, but no more of them can be held down than it has elements. */
    const double sparse =
        fit->span == SPAN_PLANE ? sqrt(1 / (double)fit->real.count) : 0.5 / (double)fit->real.count;
    const double step = fmax(1 / (FIRST_DENSITY * fit->aperture), sparse);
    Directions dense[FAMILIES] = {0};
    for (size_t f = 0; f < FAMILIES; f++) {
        const Region *const region = region_of(exchange, f);
        exchange->used[f] = region->count > 0 &&
                            (f == exchange->goal->objective || isfinite(exchange->goal->bound[f]));
        if (!exchange->used[f])
            continue;
        Directions first = fixed ? fixed[f] : (Directions){0};
        dense[f] = first;
        if (!fixed) {
            TRY(fit_grid(arena, fit, region, step / 2, FEWEST_DENSE[f], &dense[f]));
            TRY(fit_grid(arena, fit, region, step, FEWEST_FIRST[f], &first));
        }
        for (size_t i = 0; i < first.count * series_count(exchange, f); i++)
            buffer_append(&exchange->points[f],
                          &(Point){first.at[i % first.count], i / first.count}, sizeof(Point));
    }
    return basis_create(arena, fit, dense, WEAKEST, &exchange->basis);
}

/* A family's points as the solvers take them: a row and its targets for each, series by series. */
static Status build_family(Arena *arena, const Exchange *exchange, size_t f, Family *family)
{
    const Fit *const fit = exchange->fit;
    const Point *const points = (const Point *)(const void *)exchange->points[f].bytes;
    const size_t count = exchange->points[f].size / sizeof *points, waveforms = fit->ideal.count;
    const size_t series = series_count(exchange, f), width = waveforms / series;
    size_t *const first = ZEROS(arena, size_t, series + 2);
    Direction *const directions = ARRAY(arena, Direction, count);
    Complex *const rows = ARRAY(arena, Complex, count * exchange->basis.size);
    Complex *const targets = ZEROS(arena, Complex, count * width);
    Complex *const ideal = ARRAY(arena, Complex, waveforms);
    TRY(buffer_check(&exchange->points[f]));
    TRY(arena_check(arena));
    /* A counting sort by series; it leaves first[s] at the start of series s. */
    for (size_t i = 0; i < count; i++)
        first[points[i].series + 2]++;
    for (size_t s = 2; s < series + 2; s++)
        first[s] += first[s - 1];
    for (size_t i = 0; i < count; i++) {
        const size_t slot = first[points[i].series + 1]++;
        directions[slot] = points[i].at;
        if (f == ERROR)
            fit_ideal(fit, points[i].at, ideal);
        for (size_t v = 0; f == ERROR && v < width; v++)
            targets[slot * width + v] = ideal[points[i].series + v];
    }
    *family = (Family){exchange->method->norm[f], count, rows, targets, first};
    return basis_rows(arena, fit, &exchange->basis, directions, count, rows);
}

/* Solve the problem on the points so far, starting from the last solution. */
static Status solve_on_points(Arena *arena, Exchange *exchange, double tolerance)
{
    const ArenaMark mark = arena->top;
    for (size_t f = 0; f < FAMILIES; f++)
        TRY(build_family(arena, exchange, f, &exchange->program.family[f]));
    if (exchange->method->solver == SOLVER_IPM)
        TRY(conic_solve(arena, &exchange->program, tolerance, &exchange->solution));
    else
        TRY(cutting_solve(arena, &exchange->cuts, &exchange->program, tolerance,
                          &exchange->solution));
    arena_rewind(arena, mark);
    exchange->program.expected = fmax(exchange->solution.value, exchange->program.floor);
    return TB_OK;
}

/* Add the peaks that stand above what the points allow. *excess is the largest share by which a
 * peak exceeds that, in units of what may be tolerated. */
static Status add_peaks(Arena *arena, Exchange *exchange, size_t f, double density,
                        Optimum *optimum, double *excess)
{
    const PeakSearch search = {exchange->fit, optimum->weights, f == ERROR,
                               exchange->method->norm[f], density};
    const NormProgram *const program = &exchange->program;
    const bool minimised = f == program->objective;
    const double level = minimised ? exchange->solution.value : program->bound[f];
    const double room = minimised ? exchange->method->tolerance * fmax(level, program->floor)
                                  : USABLE_ROOM * (exchange->goal->bound[f] - level);
    const ArenaMark mark = arena->top;
    Peaks found;
    TRY(find_peaks(arena, &search, level, &found));
    const size_t most = 2 * exchange->basis.size + SPARE_POINTS;
    for (size_t i = 0, taken = 0; i < found.count; i++) {
        const Peak *const peak = &found.peaks[i];
        if (i > 0 && peak->series != peak[-1].series)
            taken = 0;
        if (peak->value > level + NOTABLE_SHARE * room && taken++ < most)
            buffer_append(&exchange->points[f], &(Point){peak->at, peak->series}, sizeof(Point));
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
    for (size_t d = 0; d < COUNT_OF(densities) && *excess <= 1; d++)
        for (size_t f = 0; f < FAMILIES; f++)
            if (exchange->used[f])
                TRY(add_peaks(arena, exchange, f, densities[d], optimum, excess));
    return TB_OK;
}

/* The solver's result as weights, with its value and a lower bound for the goal as it was given. */
static void take_solution(const Exchange *exchange, Optimum *optimum)
{
    const NormSolution *const solution = &exchange->solution;
    basis_weights(exchange->fit, &exchange->basis, solution->x, optimum->weights);
    optimum->value = solution->value;
    optimum->lower = solution->lower;
    /* The dual solution also bounds the problem whose bounds are not tightened. */
    for (size_t measure = 0; measure < MEASURES; measure++)
        if (isfinite(exchange->goal->bound[measure]))
            optimum->lower -= solution->price[measure] *
                              (exchange->goal->bound[measure] - exchange->program.bound[measure]);
    optimum->lower = fmax(optimum->lower, 0);
}

static double finest_tolerance(const Method *method)
{
    return method->tolerance * FINEST_SHARE[method->solver];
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
        TRY(solve_on_points(arena, exchange, tolerance));
        take_solution(exchange, optimum);
        if (method->fixed)
            return TB_OK;
        TRY(survey(arena, exchange, optimum, &excess));
        exchange->program.slack = clamp(excess * method->tolerance, LEAST_SLACK, 1);
        if (excess <= 1 && tolerance <= finest_tolerance(method))
            return TB_OK;
        method->progress(
            phrase("minimising %s: round %zu, %zu constraints, %.2f%% over between them",
                   choice_name("error|sidelobes|power", (int)exchange->goal->objective).text, round,
                   (exchange->points[ERROR].size + exchange->points[SIDELOBE].size) / sizeof(Point),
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
                             .blocks = exchange->fit->ideal.count,
                             .weights = exchange->basis.lengths,
                             .objective = goal->objective,
                             .floor = AMPLITUDE_FLOOR,
                             .expected = 1,
                             .slack = 1};
    /* Room under each bound lets it hold between the points too. */
    for (size_t measure = 0; measure < MEASURES; measure++)
        program->bound[measure] =
            goal->bound[measure] * (exchange->method->fixed ? 1 : 1 - exchange->method->tolerance);
    exchange->solution.x = ZEROS(arena, Complex, program->blocks * program->size);
    TRY(arena_check(arena));
    return run_rounds(arena, exchange, optimum);
}

Status exchange_solve(Arena *arena, const Fit *fit, const Goal *goal, const Method *method,
                      Optimum *optimum)
{
    const ArenaMark mark = arena->top;
    Exchange exchange = {.fit = fit, .goal = goal, .method = method};
    const Status status = solve(arena, &exchange, optimum);
    optimum->iterations += exchange.solution.iterations;
    cuts_destroy(&exchange.cuts);
    for (size_t f = 0; f < FAMILIES; f++)
        buffer_destroy(&exchange.points[f]);
    arena_rewind(arena, mark);
    return status;
}
