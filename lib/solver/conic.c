#include "lib/solver/conic.h"

#include <string.h>

#include "lib/solver/ipm.h"
#include "lib/solver/newton.h"

/* The duality gap to start with, in units of how far the guess may be from the optimum. It errs on
 * the wide side: too narrow a gap puts z near the edges of its cones. */
#define START_GAP 4

/* The relative error that will do when rounding stops the method short of its tolerance. */
#define ACCEPTED_ERROR 5e-5

static Status apply(void *newton, const double *x, double *s)
{
    return layout_apply(((Newton *)newton)->layout, x, s);
}

static Status adjoint(void *newton, const double *z, double *x)
{
    return layout_adjoint(((Newton *)newton)->layout, z, x);
}

static Status factor(void *newton, const Scaling *scaling)
{
    return newton_factor(newton, scaling);
}

static Status solve(void *newton, double *x)
{
    return newton_solve(newton, x);
}

/* h of s = h + A x: the bounds in the heads of the cones, and minus the targets in their tails. */
static void fill_constants(const Layout *layout, double *h)
{
    const NormProgram *const program = layout->program;
    for (size_t measure = 0; measure < MEASURES; measure++) {
        const ConeRun *const run = &layout->limits[measure];
        for (size_t i = 0; i < run->count && measure != program->objective; i++)
            h[run->offset + i * run->dimension] = program->bound[measure];
    }
    for (size_t f = 0; f < FAMILIES; f++)
        for (size_t block = 0; block < program->blocks; block++) {
            const Family *const family = &program->family[f];
            const Slab slab = layout_slab(layout, f, block);
            const size_t first = family_points(family, block).first;
            for (size_t g = 0; g < slab.count; g++) {
                const Complex offset = -family_target(family, program->blocks, first + g, block);
                memcpy(h + slab.offset + g * slab.stride, &offset, sizeof offset);
            }
        }
}

/* Put each head `room` above its tail, and at `least` or higher. */
static void raise_heads(const ConeRun *run, double least, double room, double *s)
{
    for (size_t i = 0; i < run->count; i++) {
        double *const cone = s + run->offset + i * run->dimension;
        double tail = 0;
        for (size_t k = 1; k < run->dimension; k++)
            tail += square(cone[k]);
        cone[0] = fmax(sqrt(tail) + room, least);
    }
}

/* Start from the given blocks, with every cone a share `slack` of its limit away from its edge. */
static Status fill_start(const Layout *layout, const double *h, double *x, double *s)
{
    const NormProgram *const program = layout->program;
    const double slack = program->slack;
    x[layout->objective] = (1 + slack) * program->expected;
    TRY(layout_apply(layout, x, s));
    for (size_t i = 0; i < layout->cones.size; i++)
        s[i] += h[i];
    for (size_t measure = 0; measure < MEASURES; measure++) {
        const double limit =
            measure == program->objective ? program->expected : program->bound[measure];
        if (measure == LENGTH || program->family[measure].norm != NORM_L1) {
            raise_heads(&layout->limits[measure], limit, slack * limit, s);
            continue;
        }
        const ConeRun *const run = &layout->entries[measure];
        raise_heads(run, 0, slack * limit / (double)program->blocks, s);
        raise_heads(&layout->limits[measure], 0, slack * limit, s);
        for (size_t entry = 0; entry < run->count; entry++)
            x[layout->moduli[measure] + entry] = s[run->offset + ENTRY_DIMENSION * entry];
    }
    return TB_OK;
}

/* Lay the program out in cones, solve it, and read the solution and its prices back. */
static Status solve_in(Arena *scratch, const NormProgram *program, double tolerance,
                       NormSolution *solution)
{
    const Layout layout = layout_create(program);
    Newton newton;
    double *const c = ZEROS(scratch, double, layout.variables);
    double *const x = ZEROS(scratch, double, layout.variables);
    double *const h = ZEROS(scratch, double, layout.cones.size);
    double *const s = ZEROS(scratch, double, layout.cones.size);
    TRY(newton_create(scratch, &layout, &newton));
    c[layout.objective] = 1;
    memcpy(x, solution->x, layout.objective * sizeof *x);
    fill_constants(&layout, h);
    TRY(fill_start(&layout, h, x, s));
    ConeProgram conic = {.variables = layout.variables,
                         .cones = layout.cones,
                         .c = c,
                         .h = h,
                         .start_x = x,
                         .start_s = s,
                         .start_gap = START_GAP * program->slack * program->expected,
                         .context = &newton,
                         .apply = apply,
                         .adjoint = adjoint,
                         .factor = factor,
                         .solve = solve};
    /* The rows are near orthonormal, so limits on the residuals are limits on x. */
    const double diameter = 2 * sqrt((double)program->blocks); /* for a limit of 1 */
    for (size_t f = 0; f < FAMILIES; f++) {
        if (program->family[f].count == 0)
            continue;
        if (f == program->objective)
            conic.radius[1] += diameter;
        else
            conic.radius[0] += diameter * program->bound[f];
    }
    conic.radius[1] += 2; /* for the variable t itself */
    ConeSolution found;
    const Status status =
        ipm_solve(scratch, &conic,
                  (Accuracy){tolerance, fmax(tolerance, ACCEPTED_ERROR), program->floor}, &found);
    solution->iterations += found.iterations;
    TRY(status);
    memcpy(solution->x, found.x, layout.objective * sizeof *found.x);
    solution->value = found.primal;
    solution->lower = found.dual;
    /* A bound's price is the sum of the multipliers of the heads that hold it. */
    for (size_t measure = 0; measure < MEASURES; measure++) {
        const ConeRun *const run = &layout.limits[measure];
        solution->price[measure] = 0;
        for (size_t i = 0; i < run->count; i++)
            solution->price[measure] += found.z[run->offset + i * run->dimension];
    }
    return TB_OK;
}

Status conic_solve(Arena *scratch, const NormProgram *program, double tolerance,
                   NormSolution *solution)
{
    const ArenaMark mark = scratch->top;
    const Status status = solve_in(scratch, program, tolerance, solution);
    arena_rewind(scratch, mark);
    return status;
}
