/* Every build of the kernels against OpenBLAS and libm, at all the sizes that leave a remainder. */
#include <string.h>

#include "lib/linalg/lapack.h"
#include "tests/unit/check.h"

static Arena arena;
static Random draws;

static void check_products(const Kernels *build, size_t m, size_t k, size_t n)
{
    const Complex *a = random_matrix(&arena, &draws, m * k);
    const Complex *b = random_matrix(&arena, &draws, k * n);
    Complex *wanted = ARRAY(&arena, Complex, m * n), *found = ARRAY(&arena, Complex, m * n);
    const View views[] = {view(a, m, k), transposed(view(a, k, m)), adjoint(view(a, k, m))};
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        lapack_multiply(views[i], b, n, wanted);
        build->multiply(&views[i], b, n, n, found, n);
        CHECK(distance(found, wanted, m * n) < 1e-12, "%s %zu %zu %zu", build->name, m, k, n);
    }
    Complex *turned = ARRAY(&arena, Complex, k * n);
    matrix_copy(adjoint(view(b, k, n)), turned);
    lapack_multiply(view(a, m, k), b, n, wanted);
    build->dots(a, m, turned, n, k, found);
    CHECK(distance(found, wanted, m * n) < 1e-12, "%s %zu %zu %zu", build->name, m, k, n);

    Complex32 *a32 = ARRAY(&arena, Complex32, m * k), *b32 = ARRAY(&arena, Complex32, k * n);
    Complex32 *c32 = ARRAY(&arena, Complex32, m * n);
    for (size_t i = 0; i < m * k; i++)
        a32[i] = (Complex32)a[i];
    for (size_t i = 0; i < k * n; i++)
        b32[i] = (Complex32)b[i];
    const View narrow = view(a32, m, k);
    build->multiply32(&narrow, b32, n, n, c32, n);
    build->turn_and_widen(c32, m, n, found);
    Complex32 *again = ARRAY(&arena, Complex32, m * n);
    build->turn32(c32, n, m, n, again, m);
    for (size_t i = 0; i < m * n; i++)
        CHECK(again[i] == found[i] && cabs(found[i % n * m + i / n] - wanted[i]) < 1e-5, "%s %zu",
              build->name, i);
}

static void check_sums(const Kernels *build, size_t outer, size_t n, size_t inner)
{
    const Complex *x = random_matrix(&arena, &draws, outer * n * inner);
    Complex *wanted = ZEROS(&arena, Complex, n * n), *found = ARRAY(&arena, Complex, n * n);
    for (size_t o = 0; o < outer; o++)
        for (size_t i = 0; i < n * n; i++)
            for (size_t l = 0; l < inner; l++)
                wanted[i] += x[(o * n + i / n) * inner + l] * conj(x[(o * n + i % n) * inner + l]);
    build->gram(x, outer, n, inner, found);
    CHECK(distance(found, wanted, n * n) < 1e-11, "%s %zu %zu %zu", build->name, outer, n, inner);

    const Complex *y = random_matrix(&arena, &draws, outer * (n + 3));
    build->sum_products(x, y, n + 3, outer, n, found);
    for (size_t i = 0; i < outer * n; i++)
        found[i % n] -= x[i] * y[i / n * (n + 3) + i % n];
    CHECK(energy(found, n) < 1e-24, "%s %zu %zu", build->name, outer, n);
}

static void check_phasors(const Kernels *build, size_t count)
{
    const Complex *points = random_matrix(&arena, &draws, count);
    Complex *found = ARRAY(&arena, Complex, count);
    build->phasors((const double *)points, count, 0.7, -1.9, found);
    for (size_t i = 0; i < count; i++)
        CHECK(cabs(found[i] - phasor(0.7 * creal(points[i]) - 1.9 * cimag(points[i]))) < 1e-14,
              "%s %zu", build->name, i);
}

static void check_noise(const Kernels *build)
{
    enum { COUNT = 400003 };
    Complex32 *noise[2];
    for (size_t i = 0; i < 2; i++) {
        NoiseState state;
        Random seeds = {7};
        for (size_t word = 0; word < (size_t)4 * NOISE_LANES; word++)
            state.word[word % 4][word / 4] = (uint32_t)random_bits(&seeds);
        noise[i] = ZEROS(&arena, Complex32, COUNT);
        (i ? kernels_available(0) : build)->add_noise(&state, 2, noise[i], COUNT);
    }
    size_t different = 0, beyond = 0;
    double power = 0;
    Complex improper = 0;
    for (size_t i = 0; i < COUNT; i++) {
        different += noise[0][i] != noise[1][i];
        power += norm2(noise[0][i]) / COUNT;
        improper += noise[0][i] * noise[0][i] / COUNT;
        beyond += norm2(noise[0][i]) > 4 * log(1000);
    }
    CHECK(different == 0, "%s differs in %zu", build->name, different);
    CHECK(fabs(power - 4) < 0.025 && cabs(improper) < 0.03, "%g %g", power, cabs(improper));
    CHECK(beyond > 330 && beyond < 470, "%zu beyond the 1e-3 quantile", beyond);

    double sums[21] = {[20] = 1};
    build->add_powers32(noise[0], 21, sums);
    CHECK(fabs(sums[3] + sums[20] - 1 - norm2(noise[0][3]) - norm2(noise[0][20])) < 1e-12, "%s",
          build->name);

    bool finite, nonzero;
    build->inspect32(noise[0], 37, &finite, &nonzero);
    CHECK(finite && nonzero, "%s", build->name);
    build->inspect32((float[]){0, -0.0F, 0}, 3, &finite, &nonzero);
    CHECK(finite && !nonzero, "%s", build->name);
    noise[0][18] = -INFINITY;
    build->inspect32(noise[0], 37, &finite, &nonzero);
    CHECK(!finite, "%s", build->name);
}

/* The rows are taken in reverse, so that they do not follow one another. */
static void check_rows(const Kernels *build, size_t count, size_t length)
{
    const Complex *a = random_matrix(&arena, &draws, count * length);
    const Complex *x = random_matrix(&arena, &draws, length);
    const Complex *y = random_matrix(&arena, &draws, count);
    const Complex **rows = ARRAY(&arena, const Complex *, count);
    Complex *out = ARRAY(&arena, Complex, count), *sum = COPY(&arena, Complex, x, length);
    float *parts = ARRAY(&arena, float, 2 * length);
    for (size_t g = 0; g < count; g++)
        rows[g] = a + (count - 1 - g) * length;
    build->rows_apply(rows, count, length, x, out);
    build->rows_adjoint(rows, count, length, y, sum);
    const Complex *moves = random_matrix(&arena, &draws, 2 * length);
    double *costs = ZEROS(&arena, double, 2 * length);
    for (int twice = 0; twice < 2; twice++)
        build->add_move_costs(x, moves, length, y[0], 0.3, 0.2, 2, costs);
    for (size_t k = 0; k < 2 * length; k++) {
        const double term = 0.2 * (0.3 + norm2(y[0] + x[k / 2] * moves[k % 2 * length + k / 2]));
        CHECK(fabs(costs[k] / (2 * pow(term, 4)) - 1) < 1e-12, "%s %zu", build->name, k);
    }
    build->scale_conjugates(x, y[0], length, parts);
    for (size_t g = 0; g < count; g++)
        for (size_t i = 0; i < length; i++) {
            out[g] -= rows[g][i] * x[i];
            sum[i] -= conj(rows[g][i]) * y[g];
        }
    CHECK(energy(out, count) < 1e-24 && distance(sum, x, length) < 1e-12, "%s %zu %zu", build->name,
          count, length);
    for (size_t i = 0; i < length; i++)
        CHECK(cabs(complex_of(parts[2 * i], parts[2 * i + 1]) - y[0] * conj(x[i])) < 1e-5, "%s %zu",
              build->name, i);
}

int main(void)
{
    const Kernels *build;
    for (size_t b = 0; (build = kernels_available(b)); b++) {
        for (size_t m = 1; m <= 9; m++)
            for (size_t k = 1; k <= 9; k++)
                for (size_t n = 1; n <= 35; n++) {
                    check_products(build, m, k, n);
                    check_sums(build, m, n, k);
                    check_phasors(build, n);
                    check_rows(build, m, n);
                    arena_reset(&arena);
                }
        check_noise(build);
    }
    return failures > 0;
}
