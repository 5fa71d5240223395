/* The complex matrix product, written once for both precisions. The includer defines Real, Number,
 * Vector, the vector operations ALL, SWAP, SIGNS and FUSED, and the names TILE, STRIP,
 * MULTIPLY_INLINE and MULTIPLY.
 */

/* `rows` rows of c by `vectors` vectors, the last of them `bytes` wide. Products with the real and
 * the imaginary part of a are summed apart, so the loop needs no shuffle. */
INLINE void TILE(const View *a, size_t row, size_t rows, const Real *b, size_t b_step,
                 size_t vectors, size_t bytes, Real *c, size_t c_step)
{
    const size_t width = VECTOR_BYTES / sizeof(Real), row_step = 2 * a->row_step;
    const Real *item = (const Real *)a->data + row * row_step;
    Vector by_re[TILE_ROWS][2], by_im[TILE_ROWS][2];
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < vectors; j++)
            by_re[i][j] = by_im[i][j] = (Vector){0};
    for (size_t k = 0; k < a->columns; k++, item += 2 * a->column_step, b += 2 * b_step) {
        Vector from_b[2];
        /* Rows that lie pages apart are more streams than the processor follows. */
        for (size_t j = 0; row == 0 && b_step >= FAR_STEP && j < vectors; j++)
            __builtin_prefetch(b + (j + AHEAD_VECTORS) * width);
        for (size_t j = 0; j < vectors; j++)
            from_b[j] = (Vector)lanes_load(b + j * width, bytes);
        for (size_t i = 0; i < rows; i++) {
            const Vector re = ALL(item[i * row_step]), im = ALL(item[i * row_step + 1]);
            for (size_t j = 0; j < vectors; j++) {
                by_re[i][j] = FUSED(re, from_b[j], by_re[i][j]);
                by_im[i][j] = FUSED(im, from_b[j], by_im[i][j]);
            }
        }
    }
    const Vector signs = a->conjugate ? -SIGNS() : SIGNS();
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < vectors; j++)
            lanes_store(c + 2 * (row + i) * c_step + j * width,
                        (Doubles)FUSED(signs, SWAP(by_im[i][j]), by_re[i][j]), bytes);
}

INLINE void STRIP(const View *a, const Real *b, size_t b_step, size_t vectors, size_t bytes,
                  Real *c, size_t c_step)
{
    size_t row = 0;
    for (; row + TILE_ROWS <= a->rows; row += TILE_ROWS)
        TILE(a, row, TILE_ROWS, b, b_step, vectors, bytes, c, c_step);
    for (; row + 2 <= a->rows; row += 2)
        TILE(a, row, 2, b, b_step, vectors, bytes, c, c_step);
    if (row < a->rows)
        TILE(a, row, 1, b, b_step, vectors, bytes, c, c_step);
}

INLINE void MULTIPLY_INLINE(const View *view, const Number *b, size_t b_step, size_t n, Number *c,
                            size_t c_step)
{
    const View a = *view; /* a local copy cannot alias c */
    const size_t lanes = VECTOR_BYTES / sizeof *b;
    size_t j = 0;
    for (; j + 2 * lanes <= n; j += 2 * lanes)
        STRIP(&a, (const Real *)(b + j), b_step, 2, VECTOR_BYTES, (Real *)(c + j), c_step);
    for (; j + lanes <= n; j += lanes)
        STRIP(&a, (const Real *)(b + j), b_step, 1, VECTOR_BYTES, (Real *)(c + j), c_step);
    if (j < n)
        STRIP(&a, (const Real *)(b + j), b_step, 1, (n - j) % lanes * sizeof *b, (Real *)(c + j),
              c_step);
}

static void MULTIPLY(const View *view, const Number *b, size_t b_step, size_t n, Number *c,
                     size_t c_step)
{
    MULTIPLY_INLINE(view, b, b_step, n, c, c_step);
}

#undef Real
#undef Number
#undef Vector
#undef ALL
#undef SWAP
#undef SIGNS
#undef FUSED
#undef TILE
#undef STRIP
#undef MULTIPLY
#undef MULTIPLY_INLINE
