#include "lib/solver/layout.h"

#include <string.h>

#include "lib/base/threads.h"
#include "lib/linalg/matrix.h"

Layout layout_create(const NormProgram *program)
{
    const size_t width = 2 * program->size, unknowns = width * program->blocks;
    Layout layout = {program, width, .objective = unknowns, .variables = unknowns + 1};
    for (size_t f = 0; f < FAMILIES; f++) {
        const Family *const family = &program->family[f];
        const size_t dimension =
            family->norm == NORM_L2 ? 2 * program->blocks + 1 : ENTRY_DIMENSION;
        const size_t count = family->count * (family->norm == NORM_L1 ? program->blocks : 1);
        layout.limits[f] = layout.entries[f] = cones_add(&layout.cones, dimension, count);
        if (family->norm != NORM_L1)
            continue;
        layout.limits[f] = cones_add(&layout.cones, 1, family->count);
        layout.moduli[f] = layout.variables;
        layout.variables += count;
    }
    const bool limited = program->objective == LENGTH || isfinite(program->bound[LENGTH]);
    layout.limits[LENGTH] = cones_add(&layout.cones, unknowns + 1, limited);
    return layout;
}

Slab layout_slab(const Layout *layout, size_t f, size_t block)
{
    const Family *const family = &layout->program->family[f];
    const ConeRun *const run = &layout->entries[f];
    const PointRange points = family_points(family, block);
    const size_t first = family->norm == NORM_L1 ? block * family->count : points.first;
    const size_t inside = family->norm == NORM_L2 ? 1 + 2 * block : 1;
    return (Slab){points.count ? family->rows + points.first * layout->program->size : NULL,
                  points.count, run->offset + first * run->dimension + inside, run->dimension,
                  run->first + first};
}

Status slab_apply(Arena *scratch, const Layout *layout, Slab slab, const double *x, double *s)
{
    const size_t size = layout->program->size;
    Complex *const conjugate = ARRAY(scratch, Complex, size);
    Complex *const values = ARRAY(scratch, Complex, slab.count);
    TRY(arena_check(scratch));
    matrix_copy(conjugated(view(x, 1, size)), conjugate);
    kernels->dots(slab.rows, slab.count, conjugate, 1, size, values);
    for (size_t g = 0; g < slab.count; g++)
        memcpy(s + slab.offset + g * slab.stride, &values[g], sizeof *values);
    return TB_OK;
}

Status slab_adjoint(Arena *scratch, const Layout *layout, Slab slab, const double *z, double *x)
{
    const size_t size = layout->program->size;
    Complex *const values = ARRAY(scratch, Complex, slab.count);
    Complex *sum = ARRAY(scratch, Complex, size);
    TRY(arena_check(scratch));
    if (slab.count == 0)
        return TB_OK;
    for (size_t g = 0; g < slab.count; g++)
        memcpy(&values[g], z + slab.offset + g * slab.stride, sizeof *values);
    multiply(conjugated(view(values, 1, slab.count)), slab.rows, size, sum);
    for (size_t i = 0; i < size; i++) {
        x[2 * i] += creal(sum[i]);
        x[2 * i + 1] -= cimag(sum[i]);
    }
    return TB_OK;
}

typedef struct {
    const Layout *layout;
    const double *from;
    double *to;
} Product;

/* One block's part of A x: its residuals, and its weighted entries in the cone of the length. */
static Status apply_block(void *context, size_t block, Arena *scratch)
{
    const Product *const product = context;
    const Layout *const layout = product->layout;
    const double *const x = product->from + block * layout->width;
    for (size_t f = 0; f < FAMILIES; f++)
        TRY(slab_apply(scratch, layout, layout_slab(layout, f, block), x, product->to));
    const size_t start = layout->limits[LENGTH].offset + 1 + block * layout->width;
    for (size_t i = 0; layout->limits[LENGTH].count && i < layout->width; i++)
        product->to[start + i] = layout->program->weights[i / 2] * x[i];
    return TB_OK;
}

Status layout_apply(const Layout *layout, const double *x, double *s)
{
    const NormProgram *const program = layout->program;
    TRY(parallel_for(program->blocks, apply_block, &(Product){layout, x, s}));
    for (size_t measure = 0; measure < MEASURES; measure++) {
        const ConeRun *const run = &layout->limits[measure];
        for (size_t i = 0; i < run->count; i++)
            s[run->offset + i * run->dimension] =
                measure == program->objective ? x[layout->objective] : 0;
    }
    for (size_t f = 0; f < FAMILIES; f++) {
        const size_t count = program->family[f].norm == NORM_L1 ? program->family[f].count : 0;
        for (size_t entry = 0; entry < count * program->blocks;)
            for (size_t g = 0; g < count; g++, entry++) {
                s[layout->entries[f].offset + ENTRY_DIMENSION * entry] =
                    x[layout->moduli[f] + entry];
                s[layout->limits[f].offset + g] -= x[layout->moduli[f] + entry];
            }
    }
    return TB_OK;
}

/* One block's part of A^T z. */
static Status adjoint_block(void *context, size_t block, Arena *scratch)
{
    const Product *const product = context;
    const Layout *const layout = product->layout;
    double *const x = product->to + block * layout->width;
    const size_t start = layout->limits[LENGTH].offset + 1 + block * layout->width;
    for (size_t i = 0; i < layout->width; i++)
        x[i] = layout->limits[LENGTH].count
                   ? layout->program->weights[i / 2] * product->from[start + i]
                   : 0;
    for (size_t f = 0; f < FAMILIES; f++)
        TRY(slab_adjoint(scratch, layout, layout_slab(layout, f, block), product->from, x));
    return TB_OK;
}

Status layout_adjoint(const Layout *layout, const double *z, double *x)
{
    const NormProgram *const program = layout->program;
    TRY(parallel_for(program->blocks, adjoint_block, &(Product){layout, z, x}));
    const ConeRun *const run = &layout->limits[program->objective];
    double sum = 0;
    for (size_t i = 0; i < run->count; i++)
        sum += z[run->offset + i * run->dimension];
    x[layout->objective] = sum;
    for (size_t f = 0; f < FAMILIES; f++) {
        const size_t count = program->family[f].norm == NORM_L1 ? program->family[f].count : 0;
        for (size_t entry = 0; entry < count * program->blocks;)
            for (size_t g = 0; g < count; g++, entry++)
                x[layout->moduli[f] + entry] =
                    z[layout->entries[f].offset + ENTRY_DIMENSION * entry] -
                    z[layout->limits[f].offset + g];
    }
    return TB_OK;
}
