/* The leading eigenvectors of a tiny positive semidefinite matrix, one after another. Squaring the
 * matrix squares the ratios of its eigenvalues, so a few products isolate the first vector whatever
 * the gap; it is then projected out. At these sizes that beats a reduction to tridiagonal form
 * several times over, because it is all vector arithmetic. */

INLINE void small_product(const Complex *a, size_t rows, const Complex *b, size_t n, Complex *c)
{
    const View left = {a, rows, n, n, 1, false};
    multiply_inline64(&left, b, n, n, c, n);
}

INLINE double small_trace(const Complex *a, size_t n)
{
    double trace = 0;
    for (size_t i = 0; i < n; i++)
        trace += creal(a[i * (n + 1)]);
    return trace;
}

INLINE void small_scale(const Complex *from, size_t count, double factor, Complex *to)
{
    for (size_t i = 0; i < 2 * count; i++)
        ((double *)to)[i] = factor * ((const double *)from)[i];
}

/* The sum of a conj(b). */
INLINE Complex small_dot(const Complex *a, const Complex *b, size_t n)
{
    Complex sum;
    dot_tile(a, 1, b, 1, (RowShape){n, 1, 0}, &sum, 1);
    return sum;
}

/* A row that is a left eigenvector of the largest eigenvalue, not yet of unit length. */
INLINE void leading_row(const Complex *g, size_t n, double trace, Complex *row)
{
    enum { MOST_SQUARINGS = 48 };
    _Alignas(VECTOR_BYTES) Complex both[2][LARGEST_DOMINANT * LARGEST_DOMINANT],
        spare[LARGEST_DOMINANT];
    Complex *power = both[0], *next = both[1];
    small_scale(g, n * n, 1 / trace, power);
    trace = 1;
    for (int i = 0; i < MOST_SQUARINGS; i++) {
        small_product(power, n, power, n, next);
        Complex *const swapped = power;
        power = next;
        next = swapped;
        /* The trace squares as well once one eigenvalue is all; at this margin the others hold
         * 1e-3 of the new one, which the row and three more products make 1e-12. */
        const double before = trace;
        trace = small_trace(power, n);
        if (trace > 0.94 * before * before)
            break;
        /* Repeated squaring would underflow. */
        if (trace < 1e-8) {
            small_scale(power, n * n, 1 / trace, power);
            trace = 1;
        }
    }
    size_t strongest = 0;
    for (size_t i = 1; i < n; i++)
        strongest = creal(power[i * (n + 1)]) > creal(power[strongest * (n + 1)]) ? i : strongest;
    small_product(power + strongest * n, 1, power, n, row);
    small_product(row, 1, power, n, spare);
    small_product(spare, 1, power, n, row);
}

/* rest = P g P for P = I - row^H row, given image = row g and value = image row^H. */
INLINE void project_out(const Complex *g, size_t n, const Complex *row, const Complex *image,
                        double value, Complex *rest)
{
    _Alignas(VECTOR_BYTES) Complex rows[3 * LARGEST_DOMINANT],
        update[LARGEST_DOMINANT * LARGEST_DOMINANT];
    for (size_t i = 0; i < n; i++) {
        rows[i] = rows[2 * n + i] = row[i];
        rows[n + i] = image[i] - 0.5 * value * row[i];
    }
    const View columns = {rows, n, 2, 1, n, true};
    multiply_inline64(&columns, rows + n, n, n, update, n);
    for (size_t i = 0; i < 2 * n * n; i++)
        ((double *)rest)[i] = ((const double *)g)[i] - ((const double *)update)[i];
}

INLINE size_t dominant_of_size(const Complex *g, size_t n, double floor, size_t count,
                               Complex *basis)
{
    _Alignas(VECTOR_BYTES) Complex rest[LARGEST_DOMINANT * LARGEST_DOMINANT],
        image[LARGEST_DOMINANT];
    double least = 0;
    size_t found = 0;
    for (; found < count; found++) {
        Complex *const row = basis + found * n;
        const double trace = small_trace(g, n);
        if (!(trace > least))
            break;
        leading_row(g, n, trace, row);
        for (size_t k = 0; k < found; k++) {
            const Complex overlap = small_dot(row, basis + k * n, n);
            for (size_t i = 0; i < n; i++)
                row[i] -= overlap * basis[k * n + i];
        }
        small_scale(row, n, 1 / sqrt(creal(small_dot(row, row, n))), row);
        if (count == 1)
            continue;
        small_product(row, 1, g, n, image);
        const double value = creal(small_dot(image, row, n));
        if (!(value > least))
            break;
        if (found == 0)
            least = floor * value;
        if (found + 1 < count)
            project_out(g, n, row, image, value, rest);
        g = rest;
    }
    for (size_t i = 0; i < found * n; i++)
        basis[i] = conj(basis[i]);
    return found;
}

static size_t dominant(const Complex *g, size_t n, double floor, size_t count, Complex *basis)
{
    /* The usual sizes get code of their own, without loops. */
    if (n == 4)
        return dominant_of_size(g, 4, floor, count, basis);
    if (n == 8)
        return dominant_of_size(g, 8, floor, count, basis);
    return dominant_of_size(g, size_min(n, LARGEST_DOMINANT), floor, count, basis);
}
