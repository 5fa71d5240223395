/* The passes over a frame of samples: widening, windows, turns and power maps. */

static void add_powers32(const Complex32 *x, size_t count, double *restrict sums)
{
    const float *const parts = (const float *)x;
    for (size_t i = 0; i < count; i++)
        sums[i] += square(parts[2 * i]) + square(parts[2 * i + 1]);
}

static void sum_rows(const double *const *rows, size_t count, size_t length, double *out)
{
    for (size_t at = 0; at < length; at += DOUBLE_LANES) {
        const size_t bytes = size_min(DOUBLE_LANES, length - at) * sizeof *out;
        Doubles sum = {0};
        if (bytes == VECTOR_BYTES) {
            for (size_t i = 0; i < count; i++)
                sum += lanes_load(rows[i] + at, VECTOR_BYTES);
            lanes_store(out + at, sum, VECTOR_BYTES);
            continue;
        }
        for (size_t i = 0; i < count; i++)
            sum += lanes_load(rows[i] + at, bytes);
        lanes_store(out + at, sum, bytes);
    }
}

static void swap_middles(void *words, size_t fours)
{
    for (size_t i = 0; i < fours; i++) {
        uint64_t four;
        memcpy(&four, (char *)words + i * sizeof four, sizeof four);
        const uint64_t difference = (four ^ four >> 16) & 0xffff0000U;
        four ^= difference | difference << 16;
        memcpy((char *)words + i * sizeof four, &four, sizeof four);
    }
}

static bool has_zero_run(const void *bytes, size_t size)
{
    typedef uint64_t Run __attribute__((vector_size(ZERO_RUN)));
    bool found = false;
    for (size_t at = 0; at + sizeof(Run) <= size; at += sizeof(Run)) {
        Run run;
        memcpy(&run, (const char *)bytes + at, sizeof run);
        found |= (run[0] | run[1] | run[2] | run[3]) == 0;
    }
    return found;
}

static void widen16(const void *shorts, size_t count, float *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        int16_t part;
        memcpy(&part, (const char *)shorts + i * sizeof part, sizeof part);
        out[i] = part;
    }
}

static void weigh32(const void *floats, const float *weights, size_t count, float *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        float part;
        memcpy(&part, (const char *)floats + i * sizeof part, sizeof part);
        out[i] = part * weights[i];
    }
}

static void inspect32(const void *floats, size_t count, bool *finite, bool *nonzero)
{
    /* Without its sign a float orders like an integer, with Inf and NaN above all others. */
    int32_t largest = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, (const char *)floats + i * sizeof bits, sizeof bits);
        bits &= 0x7fffffff;
        largest = bits > largest ? bits : largest;
    }
    *finite = largest < 0x7f800000;
    *nonzero = largest > 0;
}

/* Four complex64 numbers, moved as 64-bit words. */
typedef double Quad __attribute__((vector_size(32)));

/* The transpose of a square of four by four, whose rows lie `step` bytes apart. */
INLINE void turn_square(const char *in, size_t step, Quad turned[4])
{
    Quad row[4];
    for (size_t i = 0; i < 4; i++)
        memcpy(&row[i], in + i * step, sizeof row[i]);
    const Quad even[2] = {SHUFFLE(int64_t, row[0], row[1], 0, 4, 2, 6),
                          SHUFFLE(int64_t, row[2], row[3], 0, 4, 2, 6)};
    const Quad odd[2] = {SHUFFLE(int64_t, row[0], row[1], 1, 5, 3, 7),
                         SHUFFLE(int64_t, row[2], row[3], 1, 5, 3, 7)};
    turned[0] = SHUFFLE(int64_t, even[0], even[1], 0, 1, 4, 5);
    turned[1] = SHUFFLE(int64_t, odd[0], odd[1], 0, 1, 4, 5);
    turned[2] = SHUFFLE(int64_t, even[0], even[1], 2, 3, 6, 7);
    turned[3] = SHUFFLE(int64_t, odd[0], odd[1], 2, 3, 6, 7);
}

/* Store `count` complex64 numbers as they are, or widened. */
INLINE void put_numbers(const void *from, size_t count, bool widen, void *out, size_t at)
{
    float parts[8];
    memcpy(parts, from, count * sizeof(Complex32));
#if defined(BUILD_avx512)
    if (widen && count == 4) {
        _mm512_storeu_pd((Complex *)out + at, _mm512_cvtps_pd(_mm256_loadu_ps(parts)));
        return;
    }
#endif
    for (size_t i = 0; widen && i < 2 * count; i++)
        ((double *)out)[2 * at + i] = parts[i];
    if (!widen)
        memcpy((Complex32 *)out + at, parts, count * sizeof(Complex32));
}

INLINE void turn(const char *in, size_t in_step, size_t rows, size_t columns, bool widen, void *out,
                 size_t out_step)
{
    const size_t size = sizeof(Complex32);
    const size_t whole_rows = rows / 4 * 4, whole_columns = columns / 4 * 4;
    for (size_t j = 0; j < whole_columns; j += 4)
        for (size_t i = 0; i < whole_rows; i += 4) {
            Quad turned[4];
            turn_square(in + (i * in_step + j) * size, in_step * size, turned);
            for (size_t k = 0; k < 4; k++)
                put_numbers(&turned[k], 4, widen, out, (j + k) * out_step + i);
        }
    for (size_t j = whole_rows < rows ? 0 : whole_columns; j < columns; j++)
        for (size_t i = j < whole_columns ? whole_rows : 0; i < rows; i++)
            put_numbers(in + (i * in_step + j) * size, 1, widen, out, j * out_step + i);
}

enum { LINE_NUMBERS = CACHE_LINE / sizeof(Complex32) };

/* A square whose rows are cache lines. */
INLINE void turn_lines(const char *in, size_t in_step, Complex32 *out, size_t out_step)
{
#if VECTOR_BYTES == CACHE_LINE
    Doubles a[LINE_NUMBERS], b[LINE_NUMBERS];
    for (size_t i = 0; i < LINE_NUMBERS; i++)
        a[i] = lanes_load(in + i * in_step * sizeof *out, VECTOR_BYTES);
    for (size_t i = 0; i < LINE_NUMBERS; i += 2) {
        b[i] = SHUFFLE(int64_t, a[i], a[i + 1], 0, 8, 2, 10, 4, 12, 6, 14);
        b[i + 1] = SHUFFLE(int64_t, a[i], a[i + 1], 1, 9, 3, 11, 5, 13, 7, 15);
    }
    for (size_t k = 0; k < 4; k++) {
        const size_t i = k / 2 * 4 + k % 2;
        a[i] = SHUFFLE(int64_t, b[i], b[i + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        a[i + 2] = SHUFFLE(int64_t, b[i], b[i + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    for (size_t i = 0; i < 4; i++) {
        b[i] = SHUFFLE(int64_t, a[i], a[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        b[i + 4] = SHUFFLE(int64_t, a[i], a[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
    for (size_t i = 0; i < LINE_NUMBERS; i++)
        lanes_store(out + i * out_step, b[i], VECTOR_BYTES);
#else
    turn(in, in_step, LINE_NUMBERS, LINE_NUMBERS, false, out, out_step);
#endif
}

static void turn32(const void *in, size_t in_step, size_t rows, size_t columns, Complex32 *out,
                   size_t out_step)
{
    enum { PAGE_NUMBERS = 4096 / sizeof *out, AHEAD = 2 * LINE_NUMBERS };
    const size_t whole = rows % LINE_NUMBERS ? 0 : columns - columns % LINE_NUMBERS;
    for (size_t j = 0; j < whole; j += LINE_NUMBERS)
        for (size_t i = 0; i < rows; i += LINE_NUMBERS) {
            /* The processor foresees no jump across pages, and would wait for each line in turn. */
            for (size_t k = 0; out_step >= PAGE_NUMBERS && j + AHEAD < whole && k < LINE_NUMBERS;
                 k++)
                __builtin_prefetch(out + (j + AHEAD + k) * out_step + i, 1, 2);
            turn_lines((const char *)in + (i * in_step + j) * sizeof *out, in_step,
                       out + j * out_step + i, out_step);
        }
    if (whole < columns)
        turn((const char *)in + whole * sizeof *out, in_step, rows, columns - whole, false,
             out + whole * out_step, out_step);
}

static void turn_and_widen(const void *in, size_t rows, size_t columns, Complex *out)
{
    turn(in, columns, rows, columns, true, out, rows);
}
