/* The kernels for one instruction set; the Makefile compiles this file once for each. */
#include "lib/kernels/kernels.h"
#include "lib/kernels/lanes.h"

#define Real double
#define Number Complex
#define Vector Doubles
#define ALL doubles_all
#define SWAP doubles_swap
#define SIGNS doubles_signs
#define FUSED FUSED_DOUBLES
#define TILE tile64
#define STRIP strip64
#define MULTIPLY_INLINE multiply_inline64
#define MULTIPLY multiply64
#include "lib/kernels/multiply.inc"

#define Real float
#define Number Complex32
#define Vector Floats
#define ALL floats_all
#define SWAP floats_swap
#define SIGNS floats_signs
#define FUSED FUSED_FLOATS
#define TILE tile32
#define STRIP strip32
#define MULTIPLY_INLINE multiply_inline32
#define MULTIPLY multiply32
#include "lib/kernels/multiply.inc"

#include "lib/kernels/noise.inc"

/* Rows of `length` numbers, each continued in `runs` pieces that lie `jump` apart. */
typedef struct {
    size_t length, runs, jump;
} RowShape;

typedef struct {
    Doubles straight[TILE_ROWS][2], crossed[TILE_ROWS][2];
} DotSums;

INLINE void dot_step(DotSums *sums, const Complex *a, size_t m, const Complex *b, size_t n,
                     size_t step, size_t bytes)
{
    for (size_t j = 0; j < n; j++) {
        const Doubles y = lanes_load(b + j * step, bytes), swapped = doubles_swap(y);
        for (size_t i = 0; i < m; i++) {
            const Doubles x = lanes_load(a + i * step, bytes);
            sums->straight[i][j] = FUSED_DOUBLES(x, y, sums->straight[i][j]);
            sums->crossed[i][j] = FUSED_DOUBLES(x, swapped, sums->crossed[i][j]);
        }
    }
}

/* The real part is the sum of all straight lanes, the imaginary part odd less even crossed ones. */
INLINE Complex dot_result(Doubles straight, Doubles crossed)
{
    const Doubles odd = 0.5 * doubles_signs() + 0.5, even = 1 - odd;
    const Doubles re = straight + doubles_swap(straight), im = crossed - doubles_swap(crossed);
    return doubles_sum(FUSED_DOUBLES(re, even, im * odd));
}

INLINE void dot_tile(const Complex *a, size_t m, const Complex *b, size_t n, RowShape shape,
                     Complex *c, size_t c_step)
{
    DotSums sums;
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++)
            sums.straight[i][j] = sums.crossed[i][j] = (Doubles){0};
    const size_t rest = shape.length % COMPLEX_LANES, whole = shape.length - rest;
    for (size_t run = 0; run < shape.runs; run++, a += shape.jump, b += shape.jump) {
        for (size_t l = 0; l < whole; l += COMPLEX_LANES)
            dot_step(&sums, a + l, m, b + l, n, shape.length, VECTOR_BYTES);
        if (rest)
            dot_step(&sums, a + whole, m, b + whole, n, shape.length, rest * sizeof *a);
    }
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++)
            c[i * c_step + j] = dot_result(sums.straight[i][j], sums.crossed[i][j]);
}

/* TILE_ROWS rows against themselves: only the upper triangle, and no imaginary part on the
 * diagonal. The rows' length must be a whole number of vectors. */
INLINE void dot_triangle(const Complex *a, RowShape shape, Complex *c, size_t c_step)
{
    Doubles sums[TILE_ROWS][TILE_ROWS] = {{{0}}}; /* straight above the diagonal, crossed below */
    for (size_t run = 0; run < shape.runs; run++, a += shape.jump)
        for (size_t l = 0; l < shape.length; l += COMPLEX_LANES) {
            Doubles x[TILE_ROWS];
            for (size_t j = 0; j < TILE_ROWS; j++) {
                x[j] = lanes_load(a + j * shape.length + l, VECTOR_BYTES);
                for (size_t i = 0; i <= j; i++)
                    sums[i][j] = FUSED_DOUBLES(x[i], x[j], sums[i][j]);
                for (size_t i = 0; i < j; i++)
                    sums[j][i] = FUSED_DOUBLES(x[i], doubles_swap(x[j]), sums[j][i]);
            }
        }
    for (size_t j = 0; j < TILE_ROWS; j++)
        for (size_t i = 0; i <= j; i++)
            c[i * c_step + j] = dot_result(sums[i][j], i < j ? sums[j][i] : (Doubles){0});
}

/* All m rows of a against n (one or two) rows of b. */
INLINE void dot_strip(const Complex *a, size_t m, const Complex *b, size_t n, RowShape shape,
                      Complex *c, size_t c_step)
{
    size_t i = 0;
    for (; i + TILE_ROWS <= m; i += TILE_ROWS)
        dot_tile(a + i * shape.length, TILE_ROWS, b, n, shape, c + i * c_step, c_step);
    for (; i + 2 <= m; i += 2)
        dot_tile(a + i * shape.length, 2, b, n, shape, c + i * c_step, c_step);
    if (i < m)
        dot_tile(a + i * shape.length, 1, b, n, shape, c + i * c_step, c_step);
}

/* With `upper`, only the rows of a down to the diagonal are done. */
static void dot_rows(const Complex *a, size_t m, const Complex *b, size_t n, RowShape shape,
                     bool upper, Complex *c)
{
    size_t j = 0;
    for (; upper && shape.length % COMPLEX_LANES == 0 && j + TILE_ROWS <= n; j += TILE_ROWS) {
        for (size_t k = j; k < j + TILE_ROWS; k += 2)
            dot_strip(a, j, b + k * shape.length, 2, shape, c + k, n);
        dot_triangle(a + j * shape.length, shape, c + j * (n + 1), n);
    }
    for (; j + 2 <= n; j += 2)
        dot_strip(a, upper ? j + 2 : m, b + j * shape.length, 2, shape, c + j, n);
    if (j < n)
        dot_strip(a, m, b + j * shape.length, 1, shape, c + j, n);
}

static void dots(const Complex *a, size_t m, const Complex *b, size_t n, size_t length, Complex *c)
{
    dot_rows(a, m, b, n, (RowShape){length, 1, 0}, false, c);
}

static void gram(const Complex *x, size_t outer, size_t n, size_t inner, Complex *g)
{
    if (inner == 1) {
        /* x^H x is the transpose of what is wanted; only its lower triangle is needed. */
        const size_t band = (size_t)2 * COMPLEX_LANES;
        for (size_t i = 0; i < n; i += TILE_ROWS) {
            const size_t rows = size_min(TILE_ROWS, n - i), needed = i + rows;
            const View adjoint = {x + i, rows, outer, 1, n, true};
            multiply64(&adjoint, x, n,
                       n > band ? size_min(n, (needed + band - 1) / band * band) : needed,
                       g + i * n, n);
        }
        for (size_t i = 0; i < n; i++)
            for (size_t j = i + 1; j < n; j++)
                g[i * n + j] = g[j * n + i];
    } else {
        dot_rows(x, n, x, n, (RowShape){inner, outer, n * inner}, true, g);
    }
    for (size_t i = 0; i < n; i++) {
        g[i * n + i] = creal(g[i * n + i]);
        for (size_t j = 0; j < i; j++)
            g[i * n + j] = conj(g[j * n + i]);
    }
}

#include "lib/kernels/dominant.inc"
#include "lib/kernels/rows.inc"

INLINE void sum_products_at(const Complex *a, const Complex *b, size_t b_step, size_t rows,
                            size_t length, Complex *out, size_t bytes)
{
    const Doubles signs = doubles_signs(), odd = 0.5 * signs + 0.5, even = 1 - odd;
    Doubles straight = {0}, crossed = {0};
    for (size_t i = 0; i < rows; i++) {
        const Doubles x = lanes_load(a + i * length, bytes), y = lanes_load(b + i * b_step, bytes);
        straight = FUSED_DOUBLES(x, y, straight);
        crossed = FUSED_DOUBLES(x, doubles_swap(y), crossed);
    }
    const Doubles re = straight - doubles_swap(straight), im = crossed + doubles_swap(crossed);
    lanes_store(out, FUSED_DOUBLES(re, even, im * odd), bytes);
}

static void sum_products(const Complex *a, const Complex *b, size_t b_step, size_t rows,
                         size_t length, Complex *out)
{
    const size_t rest = length % COMPLEX_LANES, whole = length - rest;
    for (size_t l = 0; l < whole; l += COMPLEX_LANES)
        sum_products_at(a + l, b + l, b_step, rows, length, out + l, VECTOR_BYTES);
    if (rest)
        sum_products_at(a + whole, b + whole, b_step, rows, length, out + whole, rest * sizeof *a);
}

/* A point fills two lanes, so both hold its phase: the even one sums the series of the cosine and
 * the odd one that of the sine, of a quarter of the angle. Squaring twice gives the phasor. */
INLINE Doubles phasor_lanes(Doubles points, Doubles direction)
{
    static const double series[][2] = {
        {1.0 / 20922789888000, 1.0 / 355687428096000},
        {-1.0 / 87178291200, -1.0 / 1307674368000},
        {1.0 / 479001600, 1.0 / 6227020800},
        {-1.0 / 3628800, -1.0 / 39916800},
        {1.0 / 40320, 1.0 / 362880},
        {-1.0 / 720, -1.0 / 5040},
        {1.0 / 24, 1.0 / 120},
        {-1.0 / 2, -1.0 / 6},
        {1, 1},
    };
    const Doubles signs = doubles_signs(), odd = 0.5 * signs + 0.5, even = 1 - odd;
    const Doubles terms = points * direction, turns = terms + doubles_swap(terms);
    /* A double of this size has no fraction, so the sum rounds to a whole number. */
    const Doubles nearest = (turns + 0x1.8p52) - 0x1.8p52;
    const Doubles angle = (turns - nearest) * (PI / 2), squared = angle * angle;
    Doubles z = {0};
#pragma GCC unroll 9
    for (size_t k = 0; k < COUNT_OF(series); k++)
        z = FUSED_DOUBLES(z, squared, series[k][0] * even + series[k][1] * odd);
    z *= FUSED_DOUBLES(angle, odd, even);
    for (int twice = 0; twice < 2; twice++) {
        const Doubles w = doubles_swap(z);
        z = FUSED_DOUBLES((z - w) * (z + w), even, (z * w) * (2 * odd));
    }
    return z;
}

static void phasors(const double *points, size_t count, double x, double y, Complex *out)
{
    const Doubles odd = 0.5 * doubles_signs() + 0.5, direction = x * (1 - odd) + y * odd;
    const size_t rest = count % COMPLEX_LANES, whole = count - rest, tail = rest * sizeof *out;
    for (size_t i = 0; i < whole; i += COMPLEX_LANES)
        lanes_store(out + i, phasor_lanes(lanes_load(points + 2 * i, VECTOR_BYTES), direction),
                    VECTOR_BYTES);
    if (rest)
        lanes_store(out + whole, phasor_lanes(lanes_load(points + 2 * whole, tail), direction),
                    tail);
}

#include "lib/kernels/frames.inc"

const Kernels BUILD = {.name = BUILD_NAME,
                       .multiply = multiply64,
                       .multiply32 = multiply32,
                       .dots = dots,
                       .gram = gram,
                       .dominant = dominant,
                       .sum_products = sum_products,
                       .phasors = phasors,
                       .add_noise = add_noise,
                       .add_powers32 = add_powers32,
                       .sum_rows = sum_rows,
                       .swap_middles = swap_middles,
                       .has_zero_run = has_zero_run,
                       .widen16 = widen16,
                       .weigh32 = weigh32,
                       .rows_apply = rows_apply,
                       .rows_adjoint = rows_adjoint,
                       .add_move_costs = add_move_costs,
                       .scale_conjugates = scale_conjugates,
                       .inspect32 = inspect32,
                       .turn32 = turn32,
                       .turn_and_widen = turn_and_widen};
