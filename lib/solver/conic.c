#include "lib/solver/conic.h"

#include <string.h>

#include "lib/base/threads.h"
#include "lib/solver/interior_point.h"
#include "lib/solver/normal_equations.h"
#include "lib/solver/warm_start.h"

/* The relative error that will do when rounding stops the method short of its tolerance, or so many
 * tolerances if that is more. The lower bound shows what was reached. */
#define ACCEPTED_ERROR 5e-5
#define ACCEPTED_TOLERANCES 8

/* The dual bound allows for the worst that its residual can do, which is some hundred times what it
 * does. */
#define UNCERTIFIED_RIGOUR 0.003

static Status apply(void *newton, const double *x, double *s)
{
    return layout_apply(((Newton *)newton)->layout, x, s);
}

static Status adjoint(void *newton, const double *z, double *x)
{
    return layout_adjoint(((Newton *)newton)->layout, z, x);
}

static Status factor(void *newton, const Scaling *scaling, bool rough)
{
    return newton_factor(newton, scaling, rough);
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
    for (size_t f = 0; f < MEASURES; f++)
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

/* The rows are near orthonormal, so limits on the residuals are limits on x, and on the floors. */
static void fill_radius(const NormProgram *program, double radius[2])
{
    const double vectors = (double)program->blocks * (program->spread > 0 ? 2 : 1);
    const double diameter = 2 * sqrt(vectors); /* for a limit of 1 */
    for (size_t f = 0; f < MEASURES; f++) {
        if (program->family[f].count == 0)
            continue;
        if (f == program->objective)
            radius[1] += diameter;
        else
            radius[0] += diameter * program->bound[f];
    }
    radius[1] += 2; /* for the variable t itself */
}

/* A point's multiplier is the head of z in the cone of its limit, and their sum is the price. */
static Status read_solution(const Layout *layout, const double *h, const ConeSolution *found,
                            double *s, NormSolution *solution)
{
    const NormProgram *const program = layout->program;
    for (size_t block = 0; block < program->blocks; block++)
        memcpy(solution->x + block * program->size, found->x + block * layout->width,
               layout->pairs * sizeof *found->x);
    solution->value = found->primal;
    solution->lower = found->dual;
    TRY(layout_apply(layout, found->x, s));
    for (size_t measure = 0; measure < MEASURES; measure++) {
        const ConeRun *const run = &layout->limits[measure];
        const double limit =
            measure == program->objective ? found->primal : program->bound[measure];
        solution->price[measure] = 0;
        for (size_t i = 0, at = run->offset; i < run->count; i++, at += run->dimension) {
            double tail = 0;
            for (size_t k = at + 1; k < at + run->dimension; k++)
                tail += square(s[k] + h[k]);
            const double height = run->dimension == 1 ? limit - s[at] - h[at] : sqrt(tail);
            solution->price[measure] += found->z[at];
            if (program->family[measure].count > 0)
                solution->points[measure][i] = (PointState){height, found->z[at]};
        }
    }
    return TB_OK;
}

/* Lay the program out in cones, solve it, and read the solution and its prices back. */
static Status solve_in(Arena *scratch, const NormProgram *program, double tolerance, bool certify,
                       NormSolution *solution)
{
    const Layout layout = layout_create(program);
    Newton newton;
    Start start;
    double *const c = ZEROS(scratch, double, layout.variables);
    double *const h = ZEROS(scratch, double, layout.cones.size);
    TRY(newton_create(scratch, &layout, &newton));
    c[layout.objective] = 1;
    fill_constants(&layout, h);
    TRY(start_create(scratch, &layout, h, solution, &start));
    ConeProgram conic = {.variables = layout.variables,
                         .cones = layout.cones,
                         .c = c,
                         .h = h,
                         .start_x = start.x,
                         .start_s = start.s,
                         .start_z = start.z,
                         .sizes = start.sizes,
                         .context = &newton,
                         .apply = apply,
                         .adjoint = adjoint,
                         .factor = factor,
                         .solve = solve};
    fill_radius(program, conic.radius);
    ConeSolution found;
    const Status status =
        ipm_solve(scratch, &conic,
                  (Accuracy){tolerance, fmax(ACCEPTED_TOLERANCES * tolerance, ACCEPTED_ERROR),
                             program->floor, certify ? 1 : UNCERTIFIED_RIGOUR, program->cautious},
                  &found);
    solution->iterations += found.iterations;
    TRY(status);
    return read_solution(&layout, h, &found, start.s, solution);
}

Status conic_solve(Arena *scratch, const NormProgram *program, double tolerance, bool certify,
                   NormSolution *solution)
{
    const ArenaMark mark = scratch->top;
    threads_keep_alert(true);
    const Status status = solve_in(scratch, program, tolerance, certify, solution);
    threads_keep_alert(false);
    arena_rewind(scratch, mark);
    return status;
}
