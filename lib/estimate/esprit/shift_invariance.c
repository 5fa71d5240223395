#include "lib/estimate/esprit/shift_invariance.h"

#include <string.h>

#include "lib/linalg/eigen.h"
#include "lib/linalg/matrix.h"

#define SINGULAR 1e-12

void shift_select(const size_t *list, size_t shifts, const Complex *x, size_t count,
                  size_t elements, size_t receivers, Complex *out)
{
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < shifts; i++, out += receivers)
            memcpy(out, x + (k * elements + list[i]) * receivers, receivers * sizeof *x);
}

/* Solve the normal equations a x = b in place of b; false if they are singular. */
static bool solve_normal(Complex *a, size_t n, Complex *b)
{
    const bool regular = cholesky(a, n, SINGULAR) > SINGULAR;
    cholesky_solve(a, n, b, n);
    return regular;
}

static Status shift_matrix(Arena *scratch, const Shifts *shifts, Fibres basis, size_t count,
                           Complex *psi, bool *doubtful)
{
    const size_t length = basis.outer / count * shifts->count * basis.inner, size = count * count;
    Complex *const both = ARRAY(scratch, Complex, 2 * count * length);
    Complex *const products = ARRAY(scratch, Complex, 2 * size);
    Complex *const normal = ARRAY(scratch, Complex, size);
    TRY(arena_check(scratch));
    shift_select(shifts->from, shifts->count, basis.data, basis.outer, basis.n, basis.inner, both);
    shift_select(shifts->to, shifts->count, basis.data, basis.outer, basis.n, basis.inner,
                 both + count * length);
    kernels->dots(both, 2 * count, both, count, length, products);
    matrix_copy(transposed(view(products, count, count)), normal);
    matrix_copy(transposed(view(products + size, count, count)), psi);
    *doubtful |= !solve_normal(normal, count, psi);
    return TB_OK;
}

/* *gap rises with the distance between the two nearest eigenvalues. */
static Status smallest_gap(Arena *scratch, const Complex *a, size_t count, Complex *values,
                           double *gap)
{
    if (count == 2) { /* the discriminant tells it without a root */
        *gap = norm2((a[0] - a[3]) * (a[0] - a[3]) + 4 * a[1] * a[2]);
        return TB_OK;
    }
    TRY(general_eigen(scratch, a, count, values, NULL));
    *gap = INFINITY;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++)
            *gap = fmin(*gap, norm2(values[i] - values[j]));
    return TB_OK;
}

/* Any fixed combination of the two matrices has a double eigenvalue for some pair of targets, and
 * then mixes them. So take, of several, the one whose eigenvalues lie furthest apart. */
static Status best_combination(Arena *scratch, Complex *const psi[2], size_t count, Complex *best)
{
    static const double mixes[][3] = {{1, 0, 0},
                                      {0, 1, 0},
                                      {M_SQRT1_2, M_SQRT1_2, 0},
                                      {M_SQRT1_2, -M_SQRT1_2, 0},
                                      {M_SQRT1_2, 0, M_SQRT1_2},
                                      {M_SQRT1_2, 0, -M_SQRT1_2}};
    const size_t size = count * count;
    Complex *const trial = ARRAY(scratch, Complex, size);
    Complex *values = ARRAY(scratch, Complex, count);
    TRY(arena_check(scratch));
    double widest = -1;
    for (size_t m = 0; m < (count > 1 ? COUNT_OF(mixes) : 1); m++) {
        for (size_t i = 0; i < size; i++)
            trial[i] = mixes[m][0] * psi[0][i] + complex_of(mixes[m][1], mixes[m][2]) * psi[1][i];
        double gap;
        TRY(smallest_gap(scratch, trial, count, values, &gap));
        if (m == 0 || gap > widest) {
            widest = gap;
            memcpy(best, trial, size * sizeof *best);
        }
    }
    return TB_OK;
}

/* steps(k) = the diagonal of T^-1 psi T, for T the columns that `vectors` holds as rows. */
static Status diagonalise(Arena *scratch, const Complex *psi, size_t count, Pairing *pairing,
                          Complex *steps)
{
    const size_t size = count * count;
    const View rows = view(pairing->vectors, count, count);
    Complex *const t = ARRAY(scratch, Complex, 4 * size);
    TRY(arena_check(scratch));
    Complex *const image = t + size;
    Complex *const normal = image + size;
    Complex *const result = normal + size;
    matrix_copy(transposed(rows), t);
    multiply(view(psi, count, count), t, count, image);
    multiply(conjugated(rows), t, count, normal);
    multiply(conjugated(rows), image, count, result);
    pairing->doubtful |= !solve_normal(normal, count, result);
    for (size_t k = 0; k < count; k++)
        steps[k] = result[k * (count + 1)];
    return TB_OK;
}

Status shift_pairing(Arena *scratch, const Shifts shifts[2], const Fibres basis[2], size_t count,
                     Pairing *pairing)
{
    const size_t size = count * count;
    Complex *const psi[2] = {ZEROS(scratch, Complex, size), ZEROS(scratch, Complex, size)};
    Complex *const combined = ARRAY(scratch, Complex, size);
    *pairing = (Pairing){.steps = {ARRAY(scratch, Complex, count), ARRAY(scratch, Complex, count)},
                         .vectors = ARRAY(scratch, Complex, size)};
    TRY(arena_check(scratch));
    for (size_t axis = 0; axis < 2; axis++)
        if (shifts[axis].count > 0)
            TRY(shift_matrix(scratch, &shifts[axis], basis[axis], count, psi[axis],
                             &pairing->doubtful));
    TRY(best_combination(scratch, psi, count, combined));
    TRY(general_eigen(scratch, combined, count, pairing->steps[0], pairing->vectors));
    for (size_t axis = 0; axis < 2; axis++)
        TRY(diagonalise(scratch, psi[axis], count, pairing, pairing->steps[axis]));
    return TB_OK;
}
