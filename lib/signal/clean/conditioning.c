#include "lib/signal/clean/conditioning.h"

#include "lib/linalg/lapack.h"

void condition_offsets(const Conditioning *conditioning, const Cube *cube)
{
    float *const parts = (float *)cube->data;
    const size_t count = cube_count(cube);
    for (size_t i = 0; conditioning->resign && i < 2 * count; i++)
        parts[i] -= parts[i] > INT16_MAX ? UINT16_MAX + 1 : 0;
    for (size_t i = 0; !conditioning->resign && conditioning->zero != 0 && i < count; i++)
        cube->data[i] -= conditioning->zero;
}

void condition_row(const Conditioning *conditioning, size_t channel, Complex32 *x, size_t length)
{
    /* Swapping I and Q is conjugating and turning by j. */
    const bool conjugate = conditioning->swap_iq != conditioning->conjugate;
    Complex turn = 1;
    if (conditioning->swap_iq)
        turn = conditioning->conjugate ? -I : I;
    if (!conjugate && turn == 1 && !conditioning->factors)
        return;
    const Complex32 factor =
        (Complex32)(turn * (conditioning->factors ? conditioning->factors[channel] : 1));
    const float re = crealf(factor), im = cimagf(factor), sign = conjugate ? -1 : 1;
    float *const parts = (float *)x;
    for (size_t i = 0; i < 2 * length; i += 2) {
        const float a = parts[i], b = sign * parts[i + 1];
        parts[i] = re * a - im * b;
        parts[i + 1] = re * b + im * a;
    }
}

void condition_phases(const Conditioning *conditioning, const Cube *cube)
{
    const size_t length = cube->pulses * cube->samples;
    for (size_t row = 0; row < cube->ranges * cube->channels; row++)
        condition_row(conditioning, row % cube->channels, cube->data + row * length, length);
}

Status covariance_root(Arena *scratch, const Conditioning *conditioning,
                       const Complex32 *covariance, size_t n, Complex *root)
{
    Complex *const matrix = ARRAY(scratch, Complex, n * n);
    Complex *vectors = ARRAY(scratch, Complex, n * n);
    double *const values = ARRAY(scratch, double, n);
    double size = 0;
    double skew = 0;
    TRY(arena_check(scratch));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            const Complex entry = covariance[i * n + j], mirror = conj(covariance[j * n + i]);
            const Complex mean = 0.5 * (entry + mirror);
            size += norm2(entry);
            skew += norm2(entry - mirror);
            matrix[i * n + j] =
                conditioning->swap_iq != conditioning->conjugate ? conj(mean) : mean;
            if (conditioning->factors)
                matrix[i * n + j] *= conditioning->factors[i] * conj(conditioning->factors[j]);
        }
    if (skew > 1e-6 * size)
        return FAIL(
            TB_BAD_DATA,
            "the matrix is not Hermitian (it differs from its adjoint by %.2g of its size), "
            "so it is no covariance: for samples, give --axes in place of --covariance",
            sqrt(skew / size));
    TRY(lapack_hermitian_eigen(scratch, matrix, n, values, vectors));
    const double lift = fmax(-values[n - 1], 0);
    for (size_t k = 0; k < n; k++)
        for (size_t c = 0; c < n; c++)
            root[c * n + k] = vectors[k * n + c] * sqrt((double)n * (values[k] + lift));
    return TB_OK;
}
