/* The design solver's products, whose rows are given by pointers, since many columns share them. */

enum { ROWS_AT_ONCE = 4 };

/* DotSums against conj(x), so that dot_result gives the plain product. */
INLINE void apply_step(DotSums *sums, const Complex *const *rows, size_t count, const Complex *x,
                       size_t at, size_t bytes)
{
    const Doubles y = -doubles_signs() * lanes_load(x + at, bytes), swapped = doubles_swap(y);
    for (size_t g = 0; g < count; g++) {
        const Doubles row = lanes_load(rows[g] + at, bytes);
        sums->straight[g / 2][g % 2] = FUSED_DOUBLES(row, y, sums->straight[g / 2][g % 2]);
        sums->crossed[g / 2][g % 2] = FUSED_DOUBLES(row, swapped, sums->crossed[g / 2][g % 2]);
    }
}

INLINE void apply_some(const Complex *const *rows, size_t count, size_t length, const Complex *x,
                       Complex *out)
{
    DotSums sums;
    for (size_t g = 0; g < count; g++)
        sums.straight[g / 2][g % 2] = sums.crossed[g / 2][g % 2] = (Doubles){0};
    const size_t rest = length % COMPLEX_LANES, whole = length - rest;
    for (size_t l = 0; l < whole; l += COMPLEX_LANES)
        apply_step(&sums, rows, count, x, l, VECTOR_BYTES);
    if (rest)
        apply_step(&sums, rows, count, x, whole, rest * sizeof *x);
    for (size_t g = 0; g < count; g++)
        out[g] = dot_result(sums.straight[g / 2][g % 2], sums.crossed[g / 2][g % 2]);
}

static void rows_apply(const Complex *const *rows, size_t count, size_t length, const Complex *x,
                       Complex *out)
{
    size_t g = 0;
    for (; g + ROWS_AT_ONCE <= count; g += ROWS_AT_ONCE)
        apply_some(rows + g, ROWS_AT_ONCE, length, x, out + g);
    for (; g < count; g++)
        apply_some(rows + g, 1, length, x, out + g);
}

INLINE void adjoint_step(const Complex *const *rows, size_t count, const Doubles *re,
                         const Doubles *im, Complex *sum, size_t at, size_t bytes)
{
    Doubles by_re = {0}, by_im = {0};
    for (size_t g = 0; g < count; g++) {
        const Doubles row = lanes_load(rows[g] + at, bytes);
        by_re = FUSED_DOUBLES(row, re[g], by_re);
        by_im = FUSED_DOUBLES(row, im[g], by_im);
    }
    const Doubles total = lanes_load(sum + at, bytes) + doubles_swap(by_im);
    lanes_store(sum + at, FUSED_DOUBLES(by_re, -doubles_signs(), total), bytes);
}

INLINE void adjoint_some(const Complex *const *rows, size_t count, size_t length,
                         const Complex *weights, Complex *sum)
{
    const Complex *held[ROWS_AT_ONCE]; /* a local copy cannot alias the sum */
    Doubles re[ROWS_AT_ONCE], im[ROWS_AT_ONCE];
    for (size_t g = 0; g < count; g++) {
        held[g] = rows[g];
        re[g] = doubles_all(creal(weights[g]));
        im[g] = doubles_all(cimag(weights[g]));
    }
    const size_t rest = length % COMPLEX_LANES, whole = length - rest;
    for (size_t l = 0; l < whole; l += COMPLEX_LANES)
        adjoint_step(held, count, re, im, sum, l, VECTOR_BYTES);
    if (rest)
        adjoint_step(held, count, re, im, sum, whole, rest * sizeof *sum);
}

static void rows_adjoint(const Complex *const *rows, size_t count, size_t length,
                         const Complex *weights, Complex *sum)
{
    size_t g = 0;
    for (; g + ROWS_AT_ONCE <= count; g += ROWS_AT_ONCE)
        adjoint_some(rows + g, ROWS_AT_ONCE, length, weights + g, sum);
    for (; g < count; g++)
        adjoint_some(rows + g, 1, length, weights + g, sum);
}

static void scale_conjugates(const Complex *x, Complex weight, size_t count, float *out)
{
    typedef float Narrow __attribute__((vector_size(VECTOR_BYTES / 2)));
    const Doubles straight = -creal(weight) * doubles_signs(), crossed = doubles_all(cimag(weight));
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES) {
        const Doubles parts = lanes_load(x + i, VECTOR_BYTES);
        const Narrow rounded =
            __builtin_convertvector(straight * parts + crossed * doubles_swap(parts), Narrow);
        memcpy(out + 2 * i, &rounded, sizeof rounded);
    }
    for (; i < count; i++) {
        out[2 * i] = (float)creal(weight * conj(x[i]));
        out[2 * i + 1] = (float)cimag(weight * conj(x[i]));
    }
}

/* |residual + a b|^2 for each number, in both of its lanes. */
INLINE Doubles moved_squares(Doubles a, Doubles b, Doubles residual)
{
    const Doubles signs = doubles_signs(), odd = 0.5 * signs + 0.5, even = 1 - odd;
    const Doubles straight = a * b, crossed = a * doubles_swap(b);
    const Doubles re = straight - doubles_swap(straight), im = crossed + doubles_swap(crossed);
    const Doubles moved = FUSED_DOUBLES(re, even, FUSED_DOUBLES(im, odd, residual));
    const Doubles squares = moved * moved;
    return squares + doubles_swap(squares);
}

static void add_move_costs(const Complex *row, const Complex *moves, size_t count, Complex residual,
                           double base, double scale, int doublings, double *costs)
{
    const Doubles odd = 0.5 * doubles_signs() + 0.5, even = 1 - odd;
    const Doubles start = creal(residual) * even + cimag(residual) * odd;
    for (size_t i = 0; i < count; i += COMPLEX_LANES) {
        const size_t bytes = size_min(COMPLEX_LANES, count - i) * sizeof *row;
        const Doubles a = lanes_load(row + i, bytes);
        const Doubles up = moved_squares(a, lanes_load(moves + i, bytes), start);
        const Doubles down = moved_squares(a, lanes_load(moves + count + i, bytes), start);
        Doubles term = scale * (base + FUSED_DOUBLES(up, even, down * odd));
        for (int k = 0; k < doublings; k++)
            term *= term;
        lanes_store(costs + 2 * i, lanes_load(costs + 2 * i, bytes) + term, bytes);
    }
}
