/* The eigensolvers of every build on matrices of known eigenvectors, and the factorisations against
 * their definitions. */
#include "lib/linalg/eigen.h"
#include "lib/linalg/lapack.h"
#include "tests/unit/check.h"

static Arena arena;
static Random draws;

/* A matrix with the rows of `vectors` as eigenvectors. */
static Complex *compose(const Complex *vectors, const double *values, size_t count, size_t n)
{
    Complex *g = ZEROS(&arena, Complex, n * n);
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < n * n; i++)
            g[i] +=
                (values ? values[k] : 1) * vectors[k * n + i / n] * conj(vectors[k * n + i % n]);
    return g;
}

/* Eigenvalues that fall by `ratio` after the first `count`, and slowly elsewhere. */
static void check_hermitian(size_t n, size_t count, double ratio, double scale)
{
    Complex *vectors = random_matrix(&arena, &draws, n * n), *found = ARRAY(&arena, Complex, n * n);
    double *values = ARRAY(&arena, double, n), *ours = ARRAY(&arena, double, n);
    CHECK(orthonormalize(vectors, n, n), "%zu", n);
    for (size_t i = 0; i < n; i++)
        values[i] = i == 0 ? scale : values[i - 1] * (i == count ? ratio : i % 2 ? 0.6 : 1);
    const Complex *g = compose(vectors, values, n, n);

    SUCCEEDS(lapack_hermitian_eigen(&arena, g, n, ours, found));
    for (size_t i = 0; i < n; i++)
        CHECK(fabs(ours[i] - values[i]) < 1e-13 * scale, "%zu of %zu", i, n);
    CHECK(distance(compose(found, ours, n, n), g, n * n) < 1e-12 * scale, "%zu %g", n, ratio);

    size_t rank = count;
    SUCCEEDS(dominant_subspace(&arena, g, n, 1e-12, &rank, found));
    const double miss =
        distance(compose(found, NULL, count, n), compose(vectors, NULL, count, n), n * n);
    CHECK(rank == count && miss < 1e-9, "%zu of %zu, ratio %g: %g", count, n, ratio, miss);
    if (ratio > 0 || count == n)
        return;
    rank = count + 1;
    SUCCEEDS(dominant_subspace(&arena, g, n, 1e-12, &rank, found));
    CHECK(rank == count, "rank %zu for %zu", rank, count);
}

static void check_general(size_t n)
{
    const Complex *a = random_matrix(&arena, &draws, n * n);
    Complex *values = ARRAY(&arena, Complex, n), *vectors = ARRAY(&arena, Complex, n * n);
    Complex *image = ARRAY(&arena, Complex, n);
    SUCCEEDS(general_eigen(&arena, a, n, values, vectors));
    for (size_t k = 0; k < n; k++) {
        multiply(view(a, n, n), vectors + k * n, 1, image);
        for (size_t i = 0; i < n; i++)
            image[i] -= values[k] * vectors[k * n + i];
        CHECK(energy(image, n) < 1e-24 * energy(vectors + k * n, n), "%zu of %zu", k, n);
    }
}

static void check_solve_and_svd(size_t m, size_t n)
{
    const size_t k = size_min(m, n);
    const Complex *a = random_matrix(&arena, &draws, m * n), *x = random_matrix(&arena, &draws, k);
    Complex *u = ARRAY(&arena, Complex, m * k), *vh = ARRAY(&arena, Complex, k * n);
    Complex *again = ARRAY(&arena, Complex, m * n), *b = ARRAY(&arena, Complex, k);
    double *values = ARRAY(&arena, double, k);
    SUCCEEDS(lapack_svd(&arena, a, m, n, u, values, vh));
    for (size_t i = 0; i < k; i++)
        for (size_t j = 0; j < n; j++)
            vh[i * n + j] *= values[i];
    multiply(view(u, m, k), vh, n, again);
    CHECK(distance(a, again, m * n) < 1e-12, "%zu x %zu", m, n);

    kernels->gram(a, 1, k, size_max(m, n), again);
    multiply(view(again, k, k), x, 1, b);
    CHECK(cholesky(again, k, 1e-14) > 1e-8, "%zu x %zu", m, n);
    cholesky_solve(again, k, b, 1);
    CHECK(distance(b, x, k) < 1e-9, "%zu x %zu", m, n);
}

int main(void)
{
    static const double ratios[] = {0, 1e-6, 0.01, 0.2, 0.7, 0.99};
    for (size_t turn = 0; (kernels = kernels_available(turn / 28)); turn++) {
        const size_t n = 1 + turn % 28 + (turn % 28 > 18 ? 3 * (turn % 28 - 18) : 0);
        for (size_t count = 1; count <= size_min(n, 6); count++)
            for (size_t r = 0; r < 3 * COUNT_OF(ratios); r++)
                check_hermitian(n, count, ratios[r / 3], pow(1e70, (double)(r % 3) - 1));
        check_general(n);
        check_solve_and_svd(n, 7);
        arena_reset(&arena);
    }
    kernels = kernels_available(0);
    double value;
    CHECK(lapack_hermitian_eigen(&arena, &(Complex){INFINITY}, 1, &value, NULL) == TB_BAD_BLOCK,
          "Inf must not reach LAPACK");
    return failures > 0;
}
