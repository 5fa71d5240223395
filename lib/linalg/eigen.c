#include "lib/linalg/eigen.h"

#include <string.h>

#include "lib/linalg/lapack.h"

/* Shares of the matrix's energy: what a converged subspace may leave as its residual, and the
 * margin for rounding in the proof that it is the leading one. */
#define CONVERGED 1e-27
#define PROOF_MARGIN 1e-10

/* Orthogonal iteration on a large matrix costs n^2 a step where LAPACK takes n^3. *done is set only
 * if it has converged, and what is left of g is provably weaker than what was found. */
static Status iterate_subspace(Arena *scratch, const Complex *g, size_t n, size_t count,
                               Complex *basis, bool *done)
{
    Complex *const image = ARRAY(scratch, Complex, 2 * count * n);
    Complex *const inside = image + count * n;
    Complex *const small = ARRAY(scratch, Complex, count * count);
    double *const values = ARRAY(scratch, double, count);
    TRY(arena_check(scratch));
    const double scale = energy(g, n * n);
    for (size_t k = 0; k < count; k++)
        memcpy(basis + k * n, g + (2 * k + 1) * n / (2 * count) * n, n * sizeof *basis);
    for (size_t step = 0; step < n / count && orthonormalize(basis, count, n); step++) {
        multiply(view(basis, count, n), g, n, image);
        kernels->dots(image, count, basis, count, n, small);
        multiply(view(small, count, count), basis, n, inside);
        for (size_t i = 0; i < count * n; i++)
            inside[i] -= image[i];
        if (energy(inside, count * n) < CONVERGED * scale) {
            TRY(lapack_hermitian_eigen(scratch, small, count, values, NULL));
            *done = square(values[count - 1]) >
                    scale * (1 + PROOF_MARGIN) - energy(small, count * count);
            for (size_t i = 0; i < count * n; i++)
                basis[i] = conj(basis[i]);
            break;
        }
        memcpy(basis, image, count * n * sizeof *basis);
    }
    return TB_OK;
}

/* The leading vector of g [2, 2] in closed form; false if there is none, or its length is too near
 * the end of the numbers' range. */
static bool leading_of_two(const Complex *g, Complex *vector)
{
    const double half = 0.5 * creal(g[0] - g[3]), root = sqrt(half * half + norm2(g[1]));
    const double larger = fabs(half) + root, length = 2 * root * larger;
    if (!isnormal(length))
        return false;
    const double scale = 1 / sqrt(length);
    vector[0] = scale * (half >= 0 ? larger : g[1]);
    vector[1] = scale * (half >= 0 ? conj(g[1]) : larger);
    return true;
}

Status dominant_subspace(Arena *scratch, const Complex *g, size_t n, double floor, size_t *count,
                         Complex *basis)
{
    if (n == 2 && *count == 1 && leading_of_two(g, basis))
        return TB_OK;
    const size_t found = n <= LARGEST_DOMINANT ? kernels->dominant(g, n, floor, *count, basis) : 0;
    bool done = found > 0;
    if (done)
        *count = found;
    if (!done && *count > 0 && 4 * *count <= n)
        TRY(iterate_subspace(scratch, g, n, *count, basis, &done));
    if (done)
        return TB_OK;
    double *const values = ARRAY(scratch, double, n);
    Complex *const vectors = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    TRY(lapack_hermitian_eigen(scratch, g, n, values, vectors));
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
