#include "lib/linalg/eigen.h"

#include <string.h>

#include "lib/linalg/lapack.h"

Status hermitian_eigen(Arena *scratch, const Complex *a, size_t n, double *values, Complex *vectors)
{
    return lapack_hermitian_eigen(scratch, a, n, values, vectors);
}

Status dominant_subspace(Arena *scratch, const Complex *g, size_t n, double floor, size_t *count,
                         Complex *basis)
{
    double *const values = ARRAY(scratch, double, n);
    Complex *const vectors = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    TRY(hermitian_eigen(scratch, g, n, values, vectors));
    while (*count > 1 && values[*count - 1] <= floor * values[0])
        --*count;
    memcpy(basis, vectors, *count * n * sizeof *basis);
    return TB_OK;
}

static void eigen_2x2(const Complex *a, Complex *values, Complex *vectors)
{
    const Complex mean = 0.5 * (a[0] + a[3]), half = 0.5 * (a[0] - a[3]);
    Complex root = csqrt(half * half + a[1] * a[2]);
    if (creal(conj(half) * root) < 0) /* so that half + root does not cancel */
        root = -root;
    values[0] = mean + root;
    values[1] = mean - root;
    if (!vectors)
        return;
    const Complex pivot = norm2(half + root) > 0 ? half + root : 1;
    vectors[0] = pivot;
    vectors[1] = a[2];
    vectors[2] = -a[1];
    vectors[3] = pivot;
}

Status general_eigen(Arena *scratch, const Complex *a, size_t n, Complex *values, Complex *vectors)
{
    if (n > 2)
        return lapack_eigen(scratch, a, n, values, vectors);
    if (n == 2) {
        eigen_2x2(a, values, vectors);
        return TB_OK;
    }
    values[0] = a[0];
    if (vectors)
        vectors[0] = 1;
    return TB_OK;
}
