#include "lib/linalg/matrix.h"

#include <float.h>

/* A product of no more numbers than this is not worth a call of the kernel. */
enum { SHORT_PRODUCT = 8 };

/* What is left of a row's energy, as shares of what was projected out: below the first most of it
 * has cancelled, and below the second it is only rounding. */
#define MOSTLY_CANCELLED 1e-4
#define ONLY_ROUNDING 1e-26

void matrix_copy(View a, Complex *out)
{
    const Complex *const data = a.data;
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < a.columns; j++) {
            const Complex item = data[i * a.row_step + j * a.column_step];
            out[i * a.columns + j] = a.conjugate ? conj(item) : item;
        }
}

size_t strongest_of(const Complex *x, size_t count)
{
    size_t strongest = 0;
    double height = 0;
    for (size_t i = 0; i < count; i++)
        if (norm2(x[i]) > height) {
            height = norm2(x[i]);
            strongest = i;
        }
    return strongest;
}

Complex inner_product(const Complex *a, const Complex *b, size_t count)
{
    Complex sum = 0;
    if (count > SHORT_PRODUCT)
        kernels->dots(b, 1, a, 1, count, &sum);
    else
        for (size_t i = 0; i < count; i++)
            sum += conj(a[i]) * b[i];
    return sum;
}

double energy(const Complex *x, size_t count)
{
    return creal(inner_product(x, x, count));
}

void mode_product(View a, const Complex *x, size_t outer, size_t inner, Complex *spare,
                  Complex *out)
{
    if (inner == 1) {
        matrix_copy(transposed(a), spare);
        multiply(view(x, outer, a.columns), spare, a.rows, out);
        return;
    }
    for (size_t o = 0; o < outer; o++)
        multiply(a, x + o * a.columns * inner, inner, out + o * a.rows * inner);
}

double cholesky(Complex *a, size_t n, double floor)
{
    double smallest = 1;
    for (size_t i = 0; i < n; i++) {
        Complex *const row = a + i * n;
        for (size_t j = 0; j < i; j++)
            row[j] = (row[j] - inner_product(a + j * n, row, j)) * (1 / creal(a[j * n + j]));
        const double diagonal = creal(row[i]) > DBL_MIN ? creal(row[i]) : DBL_MIN;
        double ratio = (creal(row[i]) - energy(row, i)) / diagonal;
        if (!(ratio >= floor))
            ratio = floor;
        row[i] = sqrt(ratio * diagonal);
        smallest = ratio < smallest ? ratio : smallest;
    }
    return smallest;
}

void cholesky_forward(const Complex *factor, size_t n, Complex *b, size_t columns)
{
    for (size_t i = 0; i < n; i++) {
        Complex *const row = b + i * columns;
        const double scale = 1 / creal(factor[i * n + i]);
        for (size_t k = 0; k < i; k++)
            for (size_t j = 0; j < columns; j++)
                row[j] -= factor[i * n + k] * b[k * columns + j];
        for (size_t j = 0; j < columns; j++)
            row[j] *= scale;
    }
}

void cholesky_backward(const Complex *factor, size_t n, Complex *b, size_t columns)
{
    for (size_t i = n; i-- > 0;) {
        Complex *const row = b + i * columns;
        const double scale = 1 / creal(factor[i * n + i]);
        for (size_t k = i + 1; k < n; k++)
            for (size_t j = 0; j < columns; j++)
                row[j] -= conj(factor[k * n + i]) * b[k * columns + j];
        for (size_t j = 0; j < columns; j++)
            row[j] *= scale;
    }
}

void cholesky_solve(const Complex *factor, size_t n, Complex *b, size_t columns)
{
    cholesky_forward(factor, n, b, columns);
    cholesky_backward(factor, n, b, columns);
}

bool orthonormalize_row(Complex *x, size_t index, size_t length)
{
    Complex *const row = x + index * length;
    double removed = 0, left = 0;
    /* A second pass restores orthogonality when the first has cancelled most of the row. */
    for (int pass = 0; pass == 0 || (pass == 1 && left < MOSTLY_CANCELLED * removed); pass++) {
        for (size_t k = 0; k < index; k++) {
            const Complex overlap = inner_product(x + k * length, row, length);
            removed += norm2(overlap);
            for (size_t j = 0; j < length; j++)
                row[j] -= overlap * x[k * length + j];
        }
        left = energy(row, length);
    }
    if (!(left > ONLY_ROUNDING * removed && left > DBL_MIN))
        return false;
    const double scale = 1 / sqrt(left);
    for (size_t j = 0; j < length; j++)
        row[j] *= scale;
    return true;
}

bool orthonormalize(Complex *x, size_t count, size_t length)
{
    for (size_t i = 0; i < count; i++)
        if (!orthonormalize_row(x, i, length))
            return false;
    return true;
}
