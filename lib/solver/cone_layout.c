#include "lib/solver/cone_layout.h"

#include <string.h>

#include "lib/base/threads.h"
#include "lib/linalg/matrix.h"

_Static_assert(2 * MEASURES + 2 <= MOST_RUNS,
               "two runs for each family, the length and the floors");

static size_t residual_parts(const Family *family)
{
    return family->floored ? 3 : 2;
}

Layout layout_create(const NormProgram *program)
{
    const bool floored = program->spread > 0;
    const size_t pairs = 2 * program->size, width = pairs + floored;
    const size_t unknowns = width * program->blocks;
    Layout layout = {program, pairs, width, .objective = unknowns, .variables = unknowns + 1};
    for (size_t f = 0; f < MEASURES; f++) {
        const Family *const family = &program->family[f];
        const size_t together = family->norm == NORM_L2 ? program->blocks : 1;
        const size_t count = family->count * (family->norm == NORM_L1 ? program->blocks : 1);
        layout.limits[f] = layout.entries[f] =
            cones_add(&layout.cones, 1 + together * residual_parts(family), count);
        if (family->norm != NORM_L1)
            continue;
        layout.limits[f] = cones_add(&layout.cones, 1, family->count);
        layout.moduli[f] = layout.variables;
        layout.variables += count;
    }
    const bool limited = program->objective == LENGTH || isfinite(program->bound[LENGTH]);
    if (limited && program->family[LENGTH].count == 0)
        layout.limits[LENGTH] = layout.length =
            cones_add(&layout.cones, 1 + pairs * program->blocks, 1);
    layout.floors = cones_add(&layout.cones, 1 + pairs, floored ? program->blocks : 0);
    return layout;
}

Slab layout_slab(const Layout *layout, size_t f, size_t block)
{
    const Family *const family = &layout->program->family[f];
    const ConeRun *const run = &layout->entries[f];
    const PointRange points = family_points(family, block);
    const size_t first = family->norm == NORM_L1 ? block * family->count : points.first;
    const size_t parts = residual_parts(family);
    const size_t inside = family->norm == NORM_L2 ? 1 + parts * block : 1;
    return (Slab){.rows = points.count ? family->rows + points.first : NULL,
                  .count = points.count,
                  .offset = run->offset + first * run->dimension + inside,
                  .stride = run->dimension,
                  .parts = parts,
                  .cone = run->first + first};
}

Status slab_apply(Arena *scratch, const Layout *layout, Slab slab, const double *x, double *s)
{
    if (slab.count == 0)
        return TB_OK;
    const size_t size = layout->program->size;
    Complex *const values = ARRAY(scratch, Complex, slab.count);
    TRY(arena_check(scratch));
    kernels->rows_apply(slab.rows, slab.count, size, (const Complex *)x, values);
    for (size_t g = 0; g < slab.count; g++)
        memcpy(s + slab.offset + g * slab.stride, &values[g], sizeof *values);
    for (size_t g = 0; slab.parts > 2 && g < slab.count; g++)
        s[slab.offset + g * slab.stride + 2] = x[layout->pairs];
    return TB_OK;
}

Status slab_adjoint(Arena *scratch, const Layout *layout, Slab slab, const double *z, double *x)
{
    if (slab.count == 0)
        return TB_OK;
    const size_t size = layout->program->size;
    Complex *const values = ARRAY(scratch, Complex, slab.count);
    TRY(arena_check(scratch));
    for (size_t g = 0; g < slab.count; g++)
        memcpy(&values[g], z + slab.offset + g * slab.stride, sizeof *values);
    kernels->rows_adjoint(slab.rows, slab.count, size, values, (Complex *)x);
    for (size_t g = 0; slab.parts > 2 && g < slab.count; g++)
        x[layout->pairs] += z[slab.offset + g * slab.stride + 2];
    return TB_OK;
}

typedef struct {
    const Layout *layout;
    const double *from;
    double *to;
} Product;

/* One block's part of A x: its residuals, and its weighted entries in the cones of lengths. */
static Status apply_block(void *context, size_t block, Arena *scratch)
{
    const Product *const product = context;
    const Layout *const layout = product->layout;
    const double *const x = product->from + block * layout->width;
    for (size_t f = 0; f < MEASURES; f++)
        TRY(slab_apply(scratch, layout, layout_slab(layout, f, block), x, product->to));
    const NormProgram *const program = layout->program;
    if (layout->length.count) {
        double *const tail = product->to + layout->length.offset + 1 + block * layout->pairs;
        for (size_t i = 0; i < layout->pairs; i++)
            tail[i] = program->weights[i / 2] * x[i];
    }
    if (layout->floors.count) {
        double *const cone = product->to + layout->floors.offset + block * layout->floors.dimension;
        cone[0] = x[layout->pairs];
        for (size_t i = 0; i < layout->pairs; i++)
            cone[1 + i] = program->spread * program->weights[i / 2] * x[i];
    }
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
    for (size_t f = 0; f < MEASURES; f++) {
        const size_t count = layout_l1_points(layout, f), step = layout->entries[f].dimension;
        for (size_t entry = 0; entry < count * program->blocks;)
            for (size_t g = 0; g < count; g++, entry++) {
                s[layout->entries[f].offset + step * entry] = x[layout->moduli[f] + entry];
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
    const NormProgram *const program = layout->program;
    memset(x, 0, layout->width * sizeof *x);
    if (layout->length.count) {
        const double *const tail =
            product->from + layout->length.offset + 1 + block * layout->pairs;
        for (size_t i = 0; i < layout->pairs; i++)
            x[i] = program->weights[i / 2] * tail[i];
    }
    if (layout->floors.count) {
        const double *const cone =
            product->from + layout->floors.offset + block * layout->floors.dimension;
        x[layout->pairs] = cone[0];
        for (size_t i = 0; i < layout->pairs; i++)
            x[i] += program->spread * program->weights[i / 2] * cone[1 + i];
    }
    for (size_t f = 0; f < MEASURES; f++)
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
    for (size_t f = 0; f < MEASURES; f++) {
        const size_t count = layout_l1_points(layout, f), step = layout->entries[f].dimension;
        for (size_t entry = 0; entry < count * program->blocks;)
            for (size_t g = 0; g < count; g++, entry++)
                x[layout->moduli[f] + entry] =
                    z[layout->entries[f].offset + step * entry] - z[layout->limits[f].offset + g];
    }
    return TB_OK;
}
