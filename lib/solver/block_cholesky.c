#include "lib/solver/block_cholesky.h"

#include <string.h>

#include "lib/linalg/lapack.h"

/* A scaling point whose squared tail is below this has no direction, and any will do. */
#define NO_TAIL 1e-200

/* A diagonal is lifted by a share of itself that starts at rounding and grows a hundredfold with
 * each failure, up to 10^LAST_LIFT. Every entry is also lifted as if it had the share LIFT_FLOOR of
 * the largest, so that zeros rise too. */
enum { FIRST_LIFT = -15, LAST_LIFT = -5, LIFT_STEP = 2 };
#define LIFT_FLOOR 1e-3

/* In single precision the lift is a few roundings, and is not raised. */
#define ROUGH_LIFT 5e-7

/* A real row of a block: it gives Re(conj(weight) row . x) + on_floor q. */
typedef struct {
    const Complex *row;
    Complex weight;
    double on_floor;
} Term;

static void write_term(const Layout *layout, Term term, double *restrict out)
{
    for (size_t i = 0; i < layout->program->size; i++) {
        const Complex value = term.weight * conj(term.row[i]);
        out[2 * i] = creal(value);
        out[2 * i + 1] = cimag(value);
    }
    if (layout->width > layout->pairs)
        out[layout->pairs] = term.on_floor;
}

static void write_rough_term(const Layout *layout, Term term, float *restrict out)
{
    kernels->scale_conjugates(term.row, term.weight, layout->program->size, out);
    if (layout->width > layout->pairs)
        out[layout->pairs] = (float)term.on_floor;
}

/* A residual's part of W^-2 is a multiple of I, stretched along the scaling point's tail. Two rows
 * for each, along and across that tail, have this as their Gram matrix, but for a rest on the floor
 * alone, which is returned. The slab's rows of the border are written too. */
static double slab_terms(const Newton *newton, size_t f, size_t block, Term *terms, double *border)
{
    const Layout *const layout = newton->layout;
    const Slab slab = layout_slab(layout, f, block);
    const Norm norm = layout->program->family[f].norm;
    const size_t width = layout->width;
    double rest = 0;
    for (size_t g = 0; g < slab.count; g++) {
        const double *const tail = newton->scaling->w + slab.offset + g * slab.stride;
        const Complex *const row = slab.rows[g];
        const Complex w = complex_of(tail[0], tail[1]);
        const double lift = slab.parts > 2 ? tail[2] : 0, level = norm2(w);
        const double across = 1 / newton->scaling->eta[slab.cone + g];
        const Complex turn = level > NO_TAIL ? w / sqrt(level) : 1;

        /* In the plane of the tail and the floor the matrix is I + bend (|w|, lift) (|w|, lift)^T.
         */
        const double grown = 1 + 2 * (level + square(lift));
        double bend = 0, stretch = 1, first = 1;
        if (norm == NORM_LINF) {
            bend = 2;
            stretch = grown;
            first = 1 + 2 * level;
        } else if (norm == NORM_L1) {
            bend = -2 / grown;
            stretch = 1 / grown;
            first = (1 + 2 * square(lift)) / grown;
        }
        const double along = sqrt(first);
        terms[2 * g] =
            (Term){row, turn * across * along, across * bend * sqrt(level) * lift / along};
        terms[2 * g + 1] = (Term){row, turn * across * I, 0};
        if (slab.parts > 2)
            rest += square(across) * stretch / first;
        if (norm == NORM_LINF)
            continue;
        const double coupling = norm == NORM_L1
                                    ? modulus_pivot(newton, f, block * slab.count + g).ratio *
                                          sqrt(newton->sum_weight[f][g])
                                    : M_SQRT2 * across;
        write_term(layout, (Term){row, coupling * w, coupling * lift},
                   border + (newton->border_start[f] + g) * width);
    }
    return rest;
}

/* The cone of the length gives a block a diagonal, and its part of one row of the border. */
static void add_length(const Newton *newton, size_t block, double *diagonal, double *border)
{
    const Layout *const layout = newton->layout;
    const double *const w = newton->scaling->w + layout->length.offset + 1 + block * layout->pairs;
    double *const row = border + newton->border_start[LENGTH] * layout->width;
    row[layout->width - 1] = 0;
    for (size_t i = 0; i < layout->pairs; i++) {
        const double weight =
            layout->program->weights[i / 2] / newton->scaling->eta[layout->length.first];
        diagonal[i] += square(weight);
        row[i] = M_SQRT2 * weight * w[i];
    }
}

/* The cone of the floor has W^-2 = (2 J w w^T J - J) / eta^2: a diagonal, and one row. */
static void add_floor(const Newton *newton, size_t block, double *diagonal, double *row)
{
    const Layout *const layout = newton->layout;
    const ConeRun *const run = &layout->floors;
    const double *const w = newton->scaling->w + run->offset + block * run->dimension;
    const double by = 1 / newton->scaling->eta[run->first + block];
    for (size_t i = 0; i < layout->pairs; i++) {
        const double weight = layout->program->spread * layout->program->weights[i / 2] * by;
        diagonal[i] += square(weight);
        row[i] = -M_SQRT2 * weight * w[1 + i];
    }
    diagonal[layout->pairs] -= square(by);
    row[layout->pairs] = M_SQRT2 * by * w[0];
}

Status factor_lifted(const double *s, size_t n, double *factor)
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

/* What a block's matrix is made of: a diagonal, the terms' rows, and with a floor one row more. */
typedef struct {
    double *diagonal, *floor_row;
    Term *terms;
    size_t count;
} Summands;

/* Rows are summed in batches that stay in the cache. */
enum { BATCH = 256 };

static Status factor_exactly(Arena *scratch, const Layout *layout, const Summands *summands,
                             double *factor)
{
    const size_t width = layout->width;
    double *const rows = ARRAY(scratch, double, (BATCH + 1) * width);
    double *const matrix = ZEROS(scratch, double, (width + 1) * width);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < width; i++)
        matrix[i * (width + 1)] = summands->diagonal[i];
    for (size_t done = 0; done < summands->count; done += BATCH) {
        const size_t run = size_min(BATCH, summands->count - done);
        for (size_t i = 0; i < run; i++)
            write_term(layout, summands->terms[done + i], rows + i * width);
        real_gram_of_columns(rows, run, width, 1, matrix);
    }
    if (layout->floors.count)
        real_gram_of_columns(summands->floor_row, 1, width, 1, matrix);
    return factor_lifted(matrix, width, factor);
}

/* The same in single precision. TB_NOT_CONVERGED if that is not enough. */
static Status factor_roughly(Arena *scratch, const Layout *layout, const Summands *summands,
                             double *factor)
{
    const size_t width = layout->width;
    float *const rows = ARRAY(scratch, float, (BATCH + 1) * width);
    float *const matrix = ZEROS(scratch, float, (width + 1) * width);
    TRY(arena_check(scratch));
    for (size_t done = 0; done < summands->count; done += BATCH) {
        const size_t run = size_min(BATCH, summands->count - done);
        for (size_t i = 0; i < run; i++)
            write_rough_term(layout, summands->terms[done + i], rows + i * width);
        single_add_gram(rows, run, width, matrix);
    }
    for (size_t i = 0; layout->floors.count && i < width; i++)
        rows[i] = (float)summands->floor_row[i];
    if (layout->floors.count)
        single_add_gram(rows, 1, width, matrix);
    for (size_t i = 0; i < width; i++) {
        float *const entry = &matrix[i * (width + 1)];
        *entry = (float)((*entry + summands->diagonal[i]) * (1 + ROUGH_LIFT));
    }
    if (!single_cholesky(matrix, width))
        return FAIL(TB_NOT_CONVERGED, "the Newton system is singular in single precision");
    for (size_t i = 0; i < width; i++)
        for (size_t j = 0; j <= i; j++)
            factor[i * width + j] = matrix[i * width + j];
    return TB_OK;
}

Status factor_block(void *context, size_t block, Arena *scratch)
{
    const Newton *const newton = context;
    const Layout *const layout = newton->layout;
    const size_t width = layout->width;
    double *const factor = newton->factors + block * width * width;
    double *const border = newton->borders + block * newton->border * width;
    size_t points = 0;
    for (size_t f = 0; f < MEASURES; f++)
        points += layout_slab(layout, f, block).count;
    Summands summands = {ZEROS(scratch, double, width), ARRAY(scratch, double, 2 * width),
                         ARRAY(scratch, Term, 2 * points)};
    TRY(arena_check(scratch));
    for (size_t f = 0; f < MEASURES; f++) {
        summands.diagonal[width - 1] +=
            slab_terms(newton, f, block, summands.terms + summands.count, border);
        summands.count += 2 * layout_slab(layout, f, block).count;
    }
    if (layout->length.count)
        add_length(newton, block, summands.diagonal, border);
    if (layout->floors.count)
        add_floor(newton, block, summands.diagonal, summands.floor_row);
    Status status = TB_NOT_CONVERGED;
    if (newton->rough)
        status = factor_roughly(scratch, layout, &summands, factor);
    if (status == TB_NOT_CONVERGED)
        status = factor_exactly(scratch, layout, &summands, factor);
    if (status == TB_OK && newton->border > 0)
        real_forward_rows(factor, width, border, newton->border);
    return status;
}
