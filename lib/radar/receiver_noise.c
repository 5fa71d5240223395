#include "lib/radar/receiver_noise.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/linalg/matrix.h"

/* Of a receiver's noise at least this share must be its own; less is the rounding of complex64. */
#define LEAST_OWN_NOISE 1e-12

static bool is_hermitian(const Complex *a, size_t n)
{
    const double rounding = 1e-6;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            const double scale = creal(a[i * (n + 1)]) * creal(a[j * (n + 1)]);
            if (!(norm2(a[i * n + j] - conj(a[j * n + i])) <= square(rounding) * scale))
                return false;
        }
    return true;
}

Status whitener_create(Arena *arena, const Complex *covariance, size_t receivers,
                       Whitener *whitener)
{
    const size_t n = receivers;
    *whitener = (Whitener){n};
    if (!covariance)
        return TB_OK;
    if (n > LIMIT_COVARIANCE_ROWS)
        return FAIL(TB_BAD_DATA, "a noise covariance serves at most %zu receivers, not %zu",
                    LIMIT_COVARIANCE_ROWS, n);
    for (size_t i = 0; i < n; i++) {
        const double power = creal(covariance[i * (n + 1)]);
        if (!(power > LEAST_OWN_NOISE && power < 1 / LEAST_OWN_NOISE))
            return FAIL(TB_BAD_DATA,
                        "receiver %zu has a noise power of %g, where the mean should be about 1: "
                        "leave a dead receiver out of the radar, and measure the noise again",
                        i, power);
    }
    Complex *const whiten = ARRAY(arena, Complex, n * n);
    Complex *const colour = ZEROS(arena, Complex, n * n);
    const ArenaMark mark = arena->top;
    Complex *const factor = COPY(arena, Complex, covariance, n * n);
    Complex *const inverse = ZEROS(arena, Complex, n * n);
    TRY(arena_check(arena));
    if (!is_hermitian(covariance, n) || !(cholesky(factor, n, LEAST_OWN_NOISE) > LEAST_OWN_NOISE))
        return FAIL(TB_BAD_DATA,
                    "the noise covariance is not Hermitian and positive definite: measure it with "
                    "tb-calibrate --model noise, on receivers that each have noise of their own");
    for (size_t i = 0; i < n; i++) {
        inverse[i * (n + 1)] = 1;
        for (size_t j = 0; j <= i; j++)
            colour[j * n + i] = factor[i * n + j];
    }
    cholesky_forward(factor, n, inverse, n);
    matrix_copy(transposed(view(inverse, n, n)), whiten);
    arena_rewind(arena, mark);
    *whitener = (Whitener){n, whiten, colour};
    return TB_OK;
}

Status whiten_rows(Arena *arena, const Whitener *whitener, size_t total, const Complex **data)
{
    if (!whitener->whiten)
        return TB_OK;
    const size_t n = whitener->receivers;
    Complex *const white = ARRAY(arena, Complex, total);
    TRY(arena_check(arena));
    multiply(view(*data, total / n, n), whitener->whiten, n, white);
    *data = white;
    return TB_OK;
}

Status receivers_mix(Arena *scratch, const Complex *matrix, size_t receivers, size_t outer,
                     size_t inner, Complex32 *signal)
{
    const size_t n = receivers, size = n * inner;
    const ArenaMark mark = scratch->top;
    Complex32 *const narrow = ARRAY(scratch, Complex32, n * n);
    Complex32 *const before = ARRAY(scratch, Complex32, size);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < n * n; i++)
        narrow[i] = (Complex32)matrix[i];
    const View from_left = transposed(view(narrow, n, n));
    for (Complex32 *part = signal; part < signal + outer * size; part += size) {
        memcpy(before, part, size * sizeof *part);
        kernels->multiply32(&from_left, before, inner, inner, part, inner);
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status mixed_noise(Arena *arena, const Whitener *whitener, size_t waveforms, size_t count,
                   const Complex **weights, const Complex **covariance)
{
    const size_t n = whitener->receivers, total = waveforms * n * count;
    Complex *const coloured = ARRAY(arena, Complex, whitener->colour ? total : 0);
    Complex *const products = ARRAY(arena, Complex, count * count);
    TRY(arena_check(arena));
    for (size_t first = 0; whitener->colour && first < total; first += n * count)
        multiply(view(whitener->colour, n, n), *weights + first, count, coloured + first);
    if (whitener->colour)
        *weights = coloured;
    kernels->gram(*weights, waveforms * n, count, 1, products);
    *covariance = products;
    return TB_OK;
}

double covariance_normalise(Complex *covariance, size_t receivers)
{
    double mean = 0;
    for (size_t i = 0; i < receivers; i++)
        mean += creal(covariance[i * (receivers + 1)]) / (double)receivers;
    for (size_t i = 0; mean > 0 && i < receivers * receivers; i++)
        covariance[i] /= mean;
    return mean;
}
