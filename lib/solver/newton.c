#include "lib/solver/newton.h"

#include <string.h>

#include "lib/base/threads.h"
#include "lib/linalg/lapack.h"

/* A scaling point whose squared tail is below this has no direction, and any will do. */
#define NO_TAIL 1e-200

/* A diagonal is lifted by a share of itself that starts at rounding and grows a hundredfold with
 * each failure, up to 10^LAST_LIFT. Every entry is also lifted as if it had the share LIFT_FLOOR of
 * the largest, so that zeros rise too. */
enum { FIRST_LIFT = -15, LAST_LIFT = -5, LIFT_STEP = 2 };
#define LIFT_FLOOR 1e-3

Status newton_create(Arena *arena, const Layout *layout, Newton *newton)
{
    const NormProgram *const program = layout->program;
    *newton = (Newton){.layout = layout};
    TRY(openblas_reserve());
    for (size_t measure = 0; measure < MEASURES; measure++) {
        newton->border_start[measure] = newton->border;
        if (measure == LENGTH || program->family[measure].norm != NORM_LINF)
            newton->border += layout->limits[measure].count;
    }
    const size_t border = newton->border, rows = program->blocks * layout->width;
    /* Each has a spare row, as OpenBLAS may read past the end. */
    newton->factors = ARRAY(arena, double, (rows + 1) * layout->width);
    newton->borders = ARRAY(arena, double, layout->width + rows * border);
    for (size_t part = 0; part < BORDER_PARTS; part++)
        newton->core[part] = ZEROS(arena, double, (border + 1) * border);
    for (size_t f = 0; f < FAMILIES; f++)
        newton->sum_weight[f] = ARRAY(arena, double, program->family[f].count);
    newton->response = ARRAY(arena, double, layout->variables);
    newton->cone_work = ARRAY(arena, double, layout->cones.size);
    newton->border_work = ARRAY(arena, double, (program->blocks + 1) * border);
    return arena_check(arena);
}

/* In an entry's cone of dimension 3, W^-2 = [a, b^T; b, C]. Returns 1 / a; *ratio is b / a. */
static double modulus_pivot(const Scaling *scaling, size_t cone, size_t offset, Complex *ratio)
{
    const double *const w = scaling->w + offset;
    const double by = 1 / (2 * square(w[0]) - 1);
    *ratio = -2 * w[0] * by * complex_of(w[1], w[2]);
    return square(scaling->eta[cone]) * by;
}

static size_t l1_points(const Layout *layout, size_t f)
{
    return layout->program->family[f].norm == NORM_L1 ? layout->program->family[f].count : 0;
}

/* The weight of each l1 point's sum once its moduli are eliminated: their compliances add up. */
static void weigh_sums(Newton *newton, size_t f)
{
    const Layout *const layout = newton->layout;
    const ConeRun *const run = &layout->entries[f];
    const size_t count = l1_points(layout, f);
    for (size_t g = 0; g < count; g++) {
        double compliance = square(newton->scaling->eta[layout->limits[f].first + g]);
        Complex ratio;
        for (size_t entry = g; entry < run->count; entry += count)
            compliance += modulus_pivot(newton->scaling, run->first + entry,
                                        run->offset + ENTRY_DIMENSION * entry, &ratio);
        newton->sum_weight[f][g] = 1 / compliance;
    }
}

/* The real row that gives Re(conj(weight) row . x). */
static void weighted_row(Complex weight, const Complex *restrict row, size_t size,
                         double *restrict out)
{
    for (size_t i = 0; i < size; i++) {
        out[2 * i] = creal(weight) * creal(row[i]) + cimag(weight) * cimag(row[i]);
        out[2 * i + 1] = cimag(weight) * creal(row[i]) - creal(weight) * cimag(row[i]);
    }
}

/* Two rows for each residual, along and across the scaling point, whose Gram matrix is the slab's
 * part of the block; and its rows of the border. */
static void slab_rows(const Newton *newton, size_t f, Slab slab, double *rows, double *border)
{
    const Layout *const layout = newton->layout;
    const Norm norm = layout->program->family[f].norm;
    const size_t size = layout->program->size, width = layout->width;
    for (size_t g = 0; g < slab.count; g++) {
        const size_t at = slab.offset + g * slab.stride;
        const Complex w = complex_of(newton->scaling->w[at], newton->scaling->w[at + 1]);
        const Complex *const row = slab.rows + g * size;
        const double across = 1 / newton->scaling->eta[slab.cone + g], squared = norm2(w);
        const double stretch = norm == NORM_L2 ? 1 : sqrt(1 + 2 * squared);
        const Complex turn = squared > NO_TAIL ? w / sqrt(squared) : 1;
        weighted_row(turn * across * (norm == NORM_L1 ? 1 / stretch : stretch), row, size,
                     rows + 2 * g * width);
        weighted_row(turn * across * I, row, size, rows + (2 * g + 1) * width);
        Complex coupling = M_SQRT2 * across * w;
        if (norm == NORM_L1) {
            modulus_pivot(newton->scaling, slab.cone + g, at - 1, &coupling);
            coupling *= sqrt(newton->sum_weight[f][g]);
        }
        if (norm != NORM_LINF)
            weighted_row(coupling, row, size, border + (newton->border_start[f] + g) * width);
    }
}

/* Factor s, lifting its diagonal as little as makes that possible. */
static Status factor_lifted(const double *s, size_t n, double *factor)
{
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        largest = fmax(largest, s[i * (n + 1)]);
    for (int exponent = FIRST_LIFT; exponent <= LAST_LIFT; exponent += LIFT_STEP) {
        const double lift = pow(10, exponent);
        memcpy(factor, s, n * n * sizeof *s);
        for (size_t i = 0; i < n; i++)
            factor[i * (n + 1)] += lift * (s[i * (n + 1)] + LIFT_FLOOR * largest);
        if (real_cholesky(factor, n))
            return TB_OK;
    }
    return FAIL(TB_NOT_CONVERGED, "the Newton system is singular");
}

/* One block's Cholesky factor L, and its rows of the border times L^-T. */
static Status factor_block(void *context, size_t block, Arena *scratch)
{
    const Newton *const newton = context;
    const Layout *const layout = newton->layout;
    const size_t width = layout->width;
    const Slab slabs[FAMILIES] = {layout_slab(layout, 0, block), layout_slab(layout, 1, block)};
    const size_t count = 2 * (slabs[0].count + slabs[1].count);
    double *const rows = ARRAY(scratch, double, (count + 1) * width);
    double *const matrix = ZEROS(scratch, double, (width + 1) * width);
    double *const factor = newton->factors + block * width * width;
    double *const border = newton->borders + block * newton->border * width;
    TRY(arena_check(scratch));
    slab_rows(newton, 0, slabs[0], rows, border);
    slab_rows(newton, 1, slabs[1], rows + 2 * slabs[0].count * width, border);
    const ConeRun *const length = &layout->limits[LENGTH];
    for (size_t i = 0; length->count && i < width; i++) {
        const double weight = layout->program->weights[i / 2] / newton->scaling->eta[length->first];
        matrix[i * (width + 1)] = square(weight);
        border[newton->border_start[LENGTH] * width + i] =
            M_SQRT2 * weight * newton->scaling->w[length->offset + 1 + block * width + i];
    }
    real_gram_of_columns(rows, count, width, 1, matrix);
    TRY(factor_lifted(matrix, width, factor));
    if (newton->border > 0)
        real_forward_rows(factor, width, border, newton->border);
    return TB_OK;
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
    const ConeRun *const run = &newton->layout->entries[f];
    const size_t count = l1_points(newton->layout, f);
    for (size_t g = 0; g < count; g++) {
        double shift = 0;
        Complex ratio;
        for (size_t entry = g; entry < run->count; entry += count)
            shift += moduli[entry] * modulus_pivot(newton->scaling, run->first + entry,
                                                   run->offset + ENTRY_DIMENSION * entry, &ratio);
        shift *= newton->sum_weight[f][g];
        for (size_t entry = g; entry < run->count; entry += count)
            moduli[entry] = (moduli[entry] - shift) *
                            modulus_pivot(newton->scaling, run->first + entry,
                                          run->offset + ENTRY_DIMENSION * entry, &ratio);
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
    for (size_t f = 0; f < FAMILIES; f++) {
        const Slab slab = layout_slab(layout, f, block);
        const size_t count = l1_points(layout, f);
        for (size_t g = 0, at = slab.offset; g < count; g++, at += ENTRY_DIMENSION) {
            Complex ratio;
            const double by = modulus_pivot(newton->scaling, slab.cone + g, at - 1, &ratio);
            const Complex pull = -ratio * (all[layout->moduli[f] + block * count + g] / by);
            memcpy(newton->cone_work + at, &pull, sizeof pull);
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
    for (size_t f = 0; f < FAMILIES; f++) {
        const Slab slab = layout_slab(layout, f, block);
        const size_t count = l1_points(layout, f);
        if (count > 0)
            TRY(slab_apply(scratch, layout, slab, x, work));
        for (size_t g = 0, at = slab.offset; g < count; g++, at += ENTRY_DIMENSION) {
            Complex ratio;
            const double by = modulus_pivot(newton->scaling, slab.cone + g, at - 1, &ratio);
            work[at - 1] = (creal(ratio) * work[at] + cimag(ratio) * work[at + 1]) / by;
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
    for (size_t f = 0; f < FAMILIES; f++)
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
    for (size_t f = 0; f < FAMILIES; f++) {
        const size_t entries = l1_points(layout, f) * blocks;
        double *const pulls = work + layout->entries[f].offset;
        for (size_t entry = 0; entry < entries; entry++)
            pulls[entry] = pulls[ENTRY_DIMENSION * entry];
        solve_moduli(newton, f, pulls);
        for (size_t entry = 0; entry < entries; entry++)
            x[layout->moduli[f] + entry] -= pulls[entry];
    }
    return TB_OK;
}

Status newton_factor(Newton *newton, const Scaling *scaling)
{
    const Layout *const layout = newton->layout;
    double *const work = newton->cone_work;
    double *const response = newton->response;
    newton->scaling = scaling;

    /* Factor all but the objective. */
    for (size_t f = 0; f < FAMILIES; f++)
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
