#include "lib/solver/interior_point.h"

#include <string.h>

#include "lib/base/numbers.h"
#include "lib/solver/reals.h"

enum { MOST_ITERATIONS = 120, MOST_REFINEMENTS = 8 };

/* More refinements than this cost more than a rough factor saves. */
enum { ROUGH_REFINEMENTS = 4 };

/* An error makes progress if it falls below this share of its best. The method gives up after
 * PATIENCE iterations without, but not while the error is above FAR_OFF, where it may well rise. */
#define PROGRESS 0.9
#define FAR_OFF 0.1
enum { PATIENCE = 12 };

/* A step goes this share of the way to the nearest edge of a cone, so that it stays inside. */
#define STEP_SHARE 0.98

/* Mehrotra's rule: aim at mu times this power of the share that the predictor could not go. */
#define CENTRING_POWER 3

/* A linear solve may leave this share of the dual residual that its step is to remove. Nor need it
 * go below a residual that costs the dual bound NEGLIGIBLE_SHARE of the tolerance. */
#define SOLVE_SHARE 0.02
#define NEGLIGIBLE_SHARE 0.01

/* A solve that leaves so many times that still removes most of the residual. */
#define HARMLESS_MISS 10

/* A ray this close to proving infeasibility ends the search at once; one within ACCEPTED_RAY is
 * believed if the search ends without an optimum. */
#define CERTAIN_RAY 1e-9
#define ACCEPTED_RAY 1e-6

/* A direction. s and z are scaled: W^-1 ds and W dz. */
typedef struct {
    double *x, *s, *z;
    double tau, kappa;
} Step;

typedef struct {
    const ConeProgram *program;
    size_t n, m;
    double *x, *s, *z, tau, kappa;
    double *dual_residual, *primal_residual, gap_residual, mu;
    double negligible; /* a dual residual that a linear solve need not go below */
    bool exacting;     /* a rough factor has needed too many refinements, or has failed */
    bool missed;       /* a linear solve of this iteration has stopped far short of its tolerance */
    Scaling scaling;
    double *lambda, *scaled_residual, *target;
    double *scaled_h; /* W^-1 (h + A x / tau): h itself would be huge here, and cancel */
    Step constant, step;
    double *residual, *preconditioned, *search, *image; /* of the refinement */
} Solver;

static double length(const double *x, size_t count)
{
    return sqrt(dot(x, x, count));
}

static Status allocate(Arena *arena, Solver *solver)
{
    double **const short_ones[] = {&solver->x,      &solver->dual_residual, &solver->constant.x,
                                   &solver->step.x, &solver->residual,      &solver->preconditioned,
                                   &solver->search};
    double **const long_ones[] = {
        &solver->s,      &solver->z,          &solver->primal_residual, &solver->scaling.w,
        &solver->lambda, &solver->scaled_h,   &solver->scaled_residual, &solver->target,
        &solver->image,  &solver->constant.z, &solver->step.s,          &solver->step.z};
    for (size_t i = 0; i < COUNT_OF(short_ones); i++)
        *short_ones[i] = ZEROS(arena, double, solver->n);
    for (size_t i = 0; i < COUNT_OF(long_ones); i++)
        *long_ones[i] = ZEROS(arena, double, solver->m);
    solver->scaling.eta = ARRAY(arena, double, solver->program->cones.count);
    return arena_check(arena);
}

/* tau kappa starts at the mean complementarity of the cones. */
static void initialise(Solver *solver)
{
    const ConeProgram *const p = solver->program;
    memcpy(solver->x, p->start_x, solver->n * sizeof *solver->x);
    memcpy(solver->s, p->start_s, solver->m * sizeof *solver->s);
    memcpy(solver->z, p->start_z, solver->m * sizeof *solver->z);
    solver->tau = 1;
    solver->kappa = dot(solver->s, solver->z, solver->m) / (double)p->cones.count;
}

/* Solve A^T W^-1 z = weight * wanted and W^-1 A x + z = b, with b given in step->z. The normal
 * equations lose accuracy towards the optimum, so their factor only preconditions conjugate
 * gradients on the true residual. */
static Status solve_newton(Solver *solver, double weight, const double *wanted, double tolerance,
                           Step *step)
{
    const ConeProgram *const p = solver->program;
    const size_t n = solver->n;
    double previous = 0, smallest = INFINITY;
    memset(step->x, 0, n * sizeof *step->x);
    for (int round = 0; round < MOST_REFINEMENTS; round++) {
        /* The true residual: stop if it is small enough, or falls no more. */
        cones_scale(&p->cones, &solver->scaling, true, step->z, solver->image);
        TRY(p->adjoint(p->context, solver->image, solver->residual));
        add_scaled(solver->residual, -weight, wanted, n);
        const double size = length(solver->residual, n);
        if (round > 0 && size <= tolerance)
            return TB_OK;
        if (round > 2 && size > PROGRESS * smallest)
            break;
        smallest = fmin(smallest, size);
        solver->exacting |= round >= ROUGH_REFINEMENTS;

        /* The next direction. Conjugation starts after the first round, the plain solve. */
        memcpy(solver->preconditioned, solver->residual, n * sizeof *solver->residual);
        TRY(p->solve(p->context, solver->preconditioned));
        const double energy = dot(solver->residual, solver->preconditioned, n);
        const double kept = round > 1 ? energy / previous : 0;
        for (size_t i = 0; i < n; i++)
            solver->search[i] = solver->preconditioned[i] + kept * solver->search[i];
        previous = energy;

        /* Go to the least error along it. */
        TRY(p->apply(p->context, solver->search, solver->image));
        cones_scale(&p->cones, &solver->scaling, true, solver->image, solver->image);
        const double stride =
            dot(solver->residual, solver->search, n) / dot(solver->image, solver->image, solver->m);
        if (!isfinite(stride))
            break;
        add_scaled(step->x, stride, solver->search, n);
        add_scaled(step->z, -stride, solver->image, solver->m);
    }
    solver->missed |= !(smallest < HARMLESS_MISS * tolerance);
    return TB_OK;
}

/* The direction that removes the share `reach` of the residuals, and for which s + z is
 * solver->target and kappa dtau + tau dkappa is `pair_target`. */
static Status find_step(Solver *solver, double reach, double pair_target, double tolerance)
{
    Step *const step = &solver->step;
    const Step *const constant = &solver->constant;
    const size_t n = solver->n, m = solver->m;
    for (size_t i = 0; i < m; i++)
        step->z[i] = solver->target[i] + reach * solver->scaled_residual[i];
    TRY(solve_newton(solver, reach, solver->dual_residual, tolerance, step));
    const double *const c = solver->program->c;
    step->tau = (reach * solver->gap_residual + pair_target / solver->tau + dot(c, step->x, n) +
                 dot(solver->scaled_h, step->z, m) -
                 reach * dot(solver->x, solver->dual_residual, n) / solver->tau) /
                (solver->kappa / solver->tau + dot(constant->z, constant->z, m));
    step->kappa = (pair_target - solver->kappa * step->tau) / solver->tau;
    add_scaled(step->x, step->tau, constant->x, n);
    add_scaled(step->z, step->tau, constant->z, m);
    for (size_t i = 0; i < m; i++)
        step->s[i] = solver->target[i] - step->z[i];
    return TB_OK;
}

/* How much of the step to take, at most all: the share `margin` of the way to the nearest edge. */
static double longest_stride(const Solver *solver, double margin)
{
    const Cones *const cones = &solver->program->cones;
    const Step *const step = &solver->step;
    const double steepest = fmax(fmax(cones_steepness(cones, solver->lambda, step->s),
                                      cones_steepness(cones, solver->lambda, step->z)),
                                 fmax(-step->tau / solver->tau, -step->kappa / solver->kappa));
    return steepest > margin ? margin / steepest : 1;
}

/* The direction of predictor and corrector, from the residuals that `assess` left. */
static Status find_direction(Solver *solver, bool rough)
{
    const ConeProgram *const p = solver->program;
    const Cones *const cones = &p->cones;
    Step *const step = &solver->step;
    const size_t m = solver->m;

    /* Scale, so that s and z both become lambda, and factor the normal equations. */
    if (!cones_scaling(cones, solver->s, solver->z, &solver->scaling))
        return FAIL(TB_NOT_CONVERGED, "rounding took the iterate out of its cone");
    TRY(p->factor(p->context, &solver->scaling, rough));
    solver->missed = false;
    cones_scale(cones, &solver->scaling, false, solver->z, solver->lambda);
    cones_scale(cones, &solver->scaling, true, solver->primal_residual, solver->scaled_residual);
    const double tolerance =
        fmax(SOLVE_SHARE * length(solver->dual_residual, solver->n), solver->negligible);

    /* How x and z follow tau, which both directions need. */
    for (size_t i = 0; i < m; i++) {
        solver->scaled_h[i] = (solver->lambda[i] - solver->scaled_residual[i]) / solver->tau;
        solver->constant.z[i] = -solver->scaled_h[i];
        solver->target[i] = -solver->lambda[i];
    }
    TRY(solve_newton(solver, 1, p->c, tolerance / solver->tau, &solver->constant));
    add_scaled(solver->constant.x, 1 / solver->tau, solver->x, solver->n);

    /* Predict: head straight for the optimum, and see how far that leads. */
    const double pair = solver->tau * solver->kappa;
    TRY(find_step(solver, 1, -pair, tolerance));

    /* Correct: aim at the central path, and allow for the predictor's second-order term. */
    const double centring = pow(1 - longest_stride(solver, 1), CENTRING_POWER);
    const double centre = centring * solver->mu;
    cones_corrector(cones, solver->lambda, centre, step->s, step->z, solver->target);
    return find_step(solver, 1 - centring, centre - pair - step->tau * step->kappa, tolerance);
}

static Status iterate(Solver *solver)
{
    const Cones *const cones = &solver->program->cones;
    Step *const step = &solver->step;
    const size_t m = solver->m;

    /* What a linear solve leaves undone becomes dual residual, and near the optimum no later step
     * can take that back. So a direction that a rough factor could not find is found again. */
    const bool rough = !solver->exacting;
    TRY(find_direction(solver, rough));
    if (rough && solver->missed) {
        solver->exacting = true;
        TRY(find_direction(solver, false));
    }

    /* Undo the scaling, and move. */
    const double stride = longest_stride(solver, STEP_SHARE);
    cones_scale(cones, &solver->scaling, false, step->s, step->s);
    cones_scale(cones, &solver->scaling, true, step->z, step->z);
    add_scaled(solver->x, stride, step->x, solver->n);
    add_scaled(solver->s, stride, step->s, m);
    add_scaled(solver->z, stride, step->z, m);
    solver->tau += stride * step->tau;
    solver->kappa += stride * step->kappa;
    return TB_OK;
}

/* The largest primal residual, relative to the expected size of its cone. */
static double worst_residual(const Solver *solver)
{
    const Cones *const cones = &solver->program->cones;
    double worst = 0;
    for (const ConeRun *run = cones->run; run < cones->run + cones->runs; run++)
        for (size_t i = 0, at = run->offset; i < run->count; i++, at += run->dimension) {
            const double *const residual = solver->primal_residual + at;
            const double share = dot(residual, residual, run->dimension) /
                                 square(solver->program->sizes[run->first + i]);
            worst = share > worst ? share : worst;
        }
    return sqrt(worst) / solver->tau;
}

typedef struct {
    double primal, dual;
    double error;     /* the worst of the relative gap and residuals */
    double ray_error; /* how far z is from proving infeasibility */
} Standing;

/* Compute the iterate's residuals and mu, and how near it is to an optimum or to a ray. */
static Status assess(Solver *solver, Accuracy accuracy, Standing *standing)
{
    const ConeProgram *const p = solver->program;
    const size_t n = solver->n, m = solver->m;
    const double tau = solver->tau, cx = dot(p->c, solver->x, n), hz = dot(p->h, solver->z, m);
    TRY(p->adjoint(p->context, solver->z, solver->dual_residual));
    TRY(p->apply(p->context, solver->x, solver->primal_residual));
    standing->ray_error = hz < 0 ? length(solver->dual_residual, n) / -hz : INFINITY;
    for (size_t i = 0; i < n; i++)
        solver->dual_residual[i] = tau * p->c[i] - solver->dual_residual[i];
    for (size_t i = 0; i < m; i++)
        solver->primal_residual[i] = solver->s[i] - solver->primal_residual[i] - tau * p->h[i];
    solver->gap_residual = solver->kappa + cx + hz;
    solver->mu =
        (dot(solver->s, solver->z, m) + tau * solver->kappa) / (double)(p->cones.count + 1);

    /* For the optimum x*, c^T x* >= -h^T z + residual^T x*, and x* lies within `extent` of x. */
    const double scale = fmax(fabs(cx / tau), accuracy.floor);
    const double extent = p->radius[0] + p->radius[1] * scale;
    const double doubt = length(solver->dual_residual, n) / tau * extent;
    const double dual = (dot(solver->dual_residual, solver->x, n) / tau - hz) / tau;
    standing->primal = cx / tau;
    standing->dual = dual - doubt;
    standing->error =
        fmax((fabs(cx / tau - dual) + accuracy.rigour * doubt) / scale, worst_residual(solver));
    solver->negligible =
        NEGLIGIBLE_SHARE * accuracy.tolerance * scale * tau / (accuracy.rigour * extent);
    return TB_OK;
}

Status ipm_solve(Arena *arena, const ConeProgram *program, Accuracy accuracy,
                 ConeSolution *solution)
{
    Solver solver = {.program = program, .n = program->variables, .m = program->cones.size};
    *solution = (ConeSolution){ARRAY(arena, double, solver.n), ARRAY(arena, double, solver.m)};
    TRY(allocate(arena, &solver));
    initialise(&solver);
    solver.exacting = accuracy.cautious;
    double best = INFINITY, best_ray = INFINITY;
    Status status = TB_OK;
    for (size_t idle = 0; status == TB_OK && solution->iterations < MOST_ITERATIONS; idle++) {
        Standing standing;
        TRY(assess(&solver, accuracy, &standing));
        if (standing.error < PROGRESS * best || standing.ray_error < PROGRESS * best_ray ||
            best > FAR_OFF)
            idle = 0;
        best_ray = fmin(best_ray, standing.ray_error);
        /* Keep the best iterate, since rounding may spoil later ones. */
        if (standing.error < best) {
            best = standing.error;
            solution->primal = standing.primal;
            solution->dual = standing.dual;
            for (size_t i = 0; i < solver.n; i++)
                solution->x[i] = solver.x[i] / solver.tau;
            for (size_t i = 0; i < solver.m; i++)
                solution->z[i] = solver.z[i] / solver.tau;
        }
        if (best <= accuracy.tolerance || best_ray < CERTAIN_RAY || idle > PATIENCE)
            break;
        solution->iterations++;
        status = iterate(&solver);
    }
    if (status != TB_OK && status != TB_NOT_CONVERGED)
        return status;
    if (best <= accuracy.accepted)
        return TB_OK;
    if (best_ray < ACCEPTED_RAY)
        return FAIL(TB_INFEASIBLE, "the bounds cannot be met");
    return FAIL(TB_NOT_CONVERGED,
                "the interior-point method stalled after %zu iterations, %.2g from the optimum",
                solution->iterations, best);
}
