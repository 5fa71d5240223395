/* The inner loops. vector.c is compiled once per instruction set, and the best build that the
 * processor runs is chosen at start-up. TB_KERNELS=portable|avx2 in the environment caps the
 * choice. All matrices are row-major, and no output may overlap an input. */
#pragma once

#include "lib/base/numbers.h"

/* A matrix read through steps, which makes transposes and conjugates free. */
typedef struct {
    const void *data;
    size_t rows, columns, row_step, column_step;
    bool conjugate;
} View;

enum { NOISE_LANES = 16, LARGEST_DOMINANT = 16, ZERO_RUN = 32 };

/* Sixteen xoshiro128++ generators side by side. */
typedef struct {
    uint32_t word[4][NOISE_LANES];
} NoiseState;

typedef struct {
    const char *name;

    /* c [a.rows, n] = a * b [a.columns, n]. Rows of b and c lie b_step and c_step items apart. */
    void (*multiply)(const View *a, const Complex *b, size_t b_step, size_t n, Complex *c,
                     size_t c_step);
    void (*multiply32)(const View *a, const Complex32 *b, size_t b_step, size_t n, Complex32 *c,
                       size_t c_step);

    /* c [m, n] = a [m, length] * b [n, length]^H */
    void (*dots)(const Complex *a, size_t m, const Complex *b, size_t n, size_t length, Complex *c);

    /* g [n, n], g(i, j) = sum of x(o, i, l) conj(x(o, j, l)), for x [outer, n, inner]. */
    void (*gram)(const Complex *x, size_t outer, size_t n, size_t inner, Complex *g);

    /* Up to `count` leading eigenvectors of the positive semidefinite g [n, n], n <=
     * LARGEST_DOMINANT, as the rows of basis. Returns how many have eigenvalues above `floor` times
     * the largest. */
    size_t (*dominant)(const Complex *g, size_t n, double floor, size_t count, Complex *basis);

    /* out(l) = sum of a(i, l) b(i, l), for a [rows, length] and b with rows b_step apart. */
    void (*sum_products)(const Complex *a, const Complex *b, size_t b_step, size_t rows,
                         size_t length, Complex *out);

    /* out(i) = exp(2 pi j (x, y) . points(i)), for points [count, 2]. */
    void (*phasors)(const double *points, size_t count, double x, double y, Complex *out);

    /* Add circular Gaussian noise of standard deviation `sigma`. Every build gives the same bits.
     */
    void (*add_noise)(NoiseState *state, float sigma, Complex32 *signal, size_t count);

    /* sums(i) += |x(i)|^2 */
    void (*add_powers32)(const Complex32 *x, size_t count, double *sums);

    /* out [length] = the sum of `count` rows, wherever they lie. */
    void (*sum_rows)(const double *const *rows, size_t count, size_t length, double *out);

    /* Exchange the middle two of every four 16-bit words, which need no alignment. */
    void (*swap_middles)(void *words, size_t fours);

    /* Whether ZERO_RUN bytes are all zero, at some multiple of that from the start. */
    bool (*has_zero_run)(const void *bytes, size_t size);

    /* out = `count` int16 numbers, which need no alignment. */
    void (*widen16)(const void *shorts, size_t count, float *out);

    /* out = floats * weights, item by item. The floats need no alignment. */
    void (*weigh32)(const void *floats, const float *weights, size_t count, float *out);

    /* For `count` rows of `length` numbers, wherever they lie: out(g) = rows(g) . x, and
     * sum += conj(rows(g)) weights(g). */
    void (*rows_apply)(const Complex *const *rows, size_t count, size_t length, const Complex *x,
                       Complex *out);
    void (*rows_adjoint)(const Complex *const *rows, size_t count, size_t length,
                         const Complex *weights, Complex *sum);

    /* costs(i, k) += (scale (base + |residual + row(i) moves(k, i)|^2))^(2^doublings), for
     * moves [2, count] and costs [count, 2]. */
    void (*add_move_costs)(const Complex *row, const Complex *moves, size_t count, Complex residual,
                           double base, double scale, int doublings, double *costs);

    /* out [count, 2] = the parts of weight * conj(x), rounded to single precision. */
    void (*scale_conjugates)(const Complex *x, Complex weight, size_t count, float *out);

    /* Whether all `count` floats are finite, and whether any is not zero. They need no alignment.
     */
    void (*inspect32)(const void *floats, size_t count, bool *finite, bool *nonzero);

    /* out [columns, rows] = the transpose of complex64 in [rows, columns], which needs no
     * alignment. Rows lie in_step and out_step numbers apart. */
    void (*turn32)(const void *in, size_t in_step, size_t rows, size_t columns, Complex32 *out,
                   size_t out_step);

    /* The same for rows without gaps, into double precision. */
    void (*turn_and_widen)(const void *in, size_t rows, size_t columns, Complex *out);
} Kernels;

/* The chosen build. */
extern const Kernels *kernels;

/* The builds that this processor runs, best first; NULL past the last. */
const Kernels *kernels_available(size_t index);
