#include "lib/solver/normal_equations.h"

#include <string.h>

#include "lib/base/threads.h"
#include "lib/linalg/lapack.h"

Status newton_create(Arena *arena, const Layout *layout, Newton *newton)
{
    const NormProgram *const program = layout->program;
    *newton = (Newton){.layout = layout};
    TRY(openblas_reserve());
    for (size_t measure = 0; measure < MEASURES; measure++) {
        newton->border_start[measure] = newton->border;
        if (program->family[measure].norm != NORM_LINF || program->family[measure].count == 0)
            newton->border += layout->limits[measure].count;
    }
    const size_t border = newton->border, rows = program->blocks * layout->width;
    /* Each has a spare row, as OpenBLAS may read past the end. */
    newton->factors = ARRAY(arena, double, (rows + 1) * layout->width);
    newton->borders = ARRAY(arena, double, layout->width + rows * border);
    for (size_t part = 0; part < BORDER_PARTS; part++)
        newton->core[part] = ZEROS(arena, double, (border + 1) * border);
    for (size_t f = 0; f < MEASURES; f++)
        newton->sum_weight[f] = ARRAY(arena, double, program->family[f].count);
    newton->response = ARRAY(arena, double, layout->variables);
    newton->cone_work = ARRAY(arena, double, layout->cones.size);
    newton->border_work = ARRAY(arena, double, (program->blocks + 1) * border);
    return arena_check(arena);
}

/* The weight of each l1 point's sum once its moduli are eliminated: their compliances add up. */
static void weigh_sums(Newton *newton, size_t f)
{
    const Layout *const layout = newton->layout;
    const size_t count = layout_l1_points(layout, f);
    for (size_t g = 0; g < count; g++) {
        double compliance = square(newton->scaling->eta[layout->limits[f].first + g]);
        for (size_t entry = g; entry < layout->entries[f].count; entry += count)
            compliance += modulus_pivot(newton, f, entry).compliance;
        newton->sum_weight[f][g] = 1 / compliance;
    }
}

/* One part of the border's Gram matrix: the sum over every BORDER_PARTS-th block. */
static Status sum_borders(void *context, size_t part, Arena *scratch)
{
    (void)scratch;
    const Newton *const newton = context;
    const size_t width = newton->layout->width, border = newton->border;
    memset(newton->core[part], 0, border * border * sizeof(double));
    for (size_t block = part; block < newton->layout->program->blocks; block += BORDER_PARTS)
        real_gram_of_rows(newton->borders + block * border * width, border, width, 1,
                          newton->core[part]);
    return TB_OK;
}

/* Factor the small matrix of Woodbury's identity: I plus the border's Gram matrix. */
static Status factor_core(Newton *newton)
{
    const size_t border = newton->border;
    double *const sum = newton->core[BORDER_PARTS - 1];
    TRY(parallel_for(BORDER_PARTS, sum_borders, newton));
    for (size_t i = 0; i < border; i++) {
        for (size_t part = 0; part + 1 < BORDER_PARTS; part++)
            for (size_t j = 0; j <= i; j++)
                sum[i * border + j] += newton->core[part][i * border + j];
        sum[i * (border + 1)] += 1;
    }
    return factor_lifted(sum, border, newton->core[0]);
}

/* Replace an l1 family's moduli by H_mm^-1 times them: a diagonal plus rank one for each point. */
static void solve_moduli(const Newton *newton, size_t f, double *moduli)
{
    const size_t entries = newton->layout->entries[f].count;
    const size_t count = layout_l1_points(newton->layout, f);
    for (size_t g = 0; g < count; g++) {
        double shift = 0;
        for (size_t entry = g; entry < entries; entry += count)
            shift += moduli[entry] * modulus_pivot(newton, f, entry).compliance;
        shift *= newton->sum_weight[f][g];
        for (size_t entry = g; entry < entries; entry += count)
            moduli[entry] = (moduli[entry] - shift) * modulus_pivot(newton, f, entry).compliance;
    }
}

typedef struct {
    const Newton *newton;
    double *x;
} Sweep;

/* Take the solved moduli's pull off a block's right-hand side, and go forward through its factor.
 */
static Status sweep_forward(void *context, size_t block, Arena *scratch)
{
    const Newton *const newton = ((Sweep *)context)->newton;
    const Layout *const layout = newton->layout;
    const size_t width = layout->width, border = newton->border;
    double *const all = ((Sweep *)context)->x;
    double *const x = all + block * width;
    for (size_t f = 0; f < MEASURES; f++) {
        const Slab slab = layout_slab(layout, f, block);
        const size_t count = layout_l1_points(layout, f);
        for (size_t g = 0, at = slab.offset; g < count; g++, at += slab.stride) {
            const Pivot pivot = modulus_pivot(newton, f, block * count + g);
            const double modulus = all[layout->moduli[f] + block * count + g];
            for (size_t k = 0; k < slab.parts; k++)
                newton->cone_work[at + k] =
                    -pivot.ratio / pivot.compliance * modulus * pivot.tail[k];
        }
        if (count > 0)
            TRY(slab_adjoint(scratch, layout, slab, newton->cone_work, x));
    }
    real_forward(newton->factors + block * width * width, width, x);
    if (border > 0)
        real_apply(newton->borders + block * border * width, border, width, false, 1, x, 0,
                   newton->border_work + (block + 1) * border);
    return TB_OK;
}

/* Finish a block, and leave its pull on each modulus in the head of that one's cone. */
static Status sweep_backward(void *context, size_t block, Arena *scratch)
{
    const Newton *const newton = ((Sweep *)context)->newton;
    const Layout *const layout = newton->layout;
    const size_t width = layout->width, border = newton->border;
    double *const x = ((Sweep *)context)->x + block * width;
    double *const work = newton->cone_work;
    if (border > 0)
        real_apply(newton->borders + block * border * width, border, width, true, -1,
                   newton->border_work, 1, x);
    real_backward(newton->factors + block * width * width, width, x);
    for (size_t f = 0; f < MEASURES; f++) {
        const Slab slab = layout_slab(layout, f, block);
        const size_t count = layout_l1_points(layout, f);
        if (count > 0)
            TRY(slab_apply(scratch, layout, slab, x, work));
        for (size_t g = 0, at = slab.offset; g < count; g++, at += slab.stride) {
            const Pivot pivot = modulus_pivot(newton, f, block * count + g);
            double overlap = 0;
            for (size_t k = 0; k < slab.parts; k++)
                overlap += pivot.tail[k] * work[at + k];
            work[at - 1] = pivot.ratio / pivot.compliance * overlap;
        }
    }
    return TB_OK;
}

/* Solve for all variables but the objective, which is left alone. */
static Status solve_rest(const Newton *newton, double *x)
{
    const Layout *const layout = newton->layout;
    const size_t blocks = layout->program->blocks, border = newton->border;
    double *const work = newton->cone_work;
    double *const shared = newton->border_work;

    /* Eliminate the moduli, and go forward through each block. */
    for (size_t f = 0; f < MEASURES; f++)
        solve_moduli(newton, f, x + layout->moduli[f]);
    TRY(parallel_for(blocks, sweep_forward, &(Sweep){newton, x}));

    /* Solve for what the blocks share. */
    if (border > 0) {
        memset(shared, 0, border * sizeof *shared);
        for (size_t block = 1; block <= blocks; block++)
            for (size_t i = 0; i < border; i++)
                shared[i] += shared[block * border + i];
        real_forward(newton->core[0], border, shared);
        real_backward(newton->core[0], border, shared);
    }

    /* Go back through each block, and let the moduli follow. */
    TRY(parallel_for(blocks, sweep_backward, &(Sweep){newton, x}));
    for (size_t f = 0; f < MEASURES; f++) {
        const size_t entries = layout_l1_points(layout, f) * blocks;
        double *const pulls = work + layout->entries[f].offset;
        for (size_t entry = 0; entry < entries; entry++)
            pulls[entry] = pulls[layout->entries[f].dimension * entry];
        solve_moduli(newton, f, pulls);
        for (size_t entry = 0; entry < entries; entry++)
            x[layout->moduli[f] + entry] -= pulls[entry];
    }
    return TB_OK;
}

Status newton_factor(Newton *newton, const Scaling *scaling, bool rough)
{
    const Layout *const layout = newton->layout;
    double *const work = newton->cone_work;
    double *const response = newton->response;
    newton->scaling = scaling;
    newton->rough = rough;

    /* Factor all but the objective. */
    for (size_t f = 0; f < MEASURES; f++)
        weigh_sums(newton, f);
    TRY(parallel_for(layout->program->blocks, factor_block, newton));
    if (newton->border > 0)
        TRY(factor_core(newton));

    /* How the other variables respond when the objective rises by 1. */
    const ConeRun *const run = &layout->limits[layout->program->objective];
    memset(work, 0, layout->cones.size * sizeof *work);
    for (size_t i = 0; i < run->count; i++)
        work[run->offset + i * run->dimension] = -1;
    cones_scale(&layout->cones, scaling, true, work, work);
    cones_scale(&layout->cones, scaling, true, work, work);
    TRY(layout_adjoint(layout, work, response));
    TRY(solve_rest(newton, response));
    response[layout->objective] = 1;
    /* As a sum of squares the Schur complement cannot cancel. */
    TRY(layout_apply(layout, response, work));
    cones_scale(&layout->cones, scaling, true, work, work);
    newton->curvature = 0;
    for (size_t i = 0; i < layout->cones.size; i++)
        newton->curvature += square(work[i]);
    return TB_OK;
}

Status newton_solve(Newton *newton, double *x)
{
    const Layout *const layout = newton->layout;
    double along = 0;
    for (size_t i = 0; i < layout->variables; i++)
        along += newton->response[i] * x[i];
    along /= newton->curvature;
    TRY(solve_rest(newton, x));
    x[layout->objective] = 0;
    for (size_t i = 0; i < layout->variables; i++)
        x[i] += along * newton->response[i];
    return TB_OK;
}
