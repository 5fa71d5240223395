/* Products and factorisations of the small complex matrices that every block needs. Matrices are
 * row-major, and a set of vectors is stored one vector per row. No output may overlap an input. */
#pragma once

#include "lib/kernels/kernels.h"

static inline View view(const void *data, size_t rows, size_t columns)
{
    return (View){data, rows, columns, columns, 1, false};
}

static inline View transposed(View a)
{
    return (View){a.data, a.columns, a.rows, a.column_step, a.row_step, a.conjugate};
}

static inline View conjugated(View a)
{
    a.conjugate = !a.conjugate;
    return a;
}

static inline View adjoint(View a)
{
    return conjugated(transposed(a));
}

/* c [a.rows, n] = a * b [a.columns, n] */
static inline void multiply(View a, const Complex *b, size_t n, Complex *c)
{
    kernels->multiply(&a, b, n, n, c, n);
}

/* Write `a` out as a plain matrix. */
void matrix_copy(View a, Complex *out);

/* The sum of |x|^2. */
double energy(const Complex *x, size_t count);

/* The index of the first number with the largest modulus. */
size_t strongest_of(const Complex *x, size_t count);

/* The sum of conj(a) b. */
Complex inner_product(const Complex *a, const Complex *b, size_t count);

/* out [outer, a.rows, inner] = `a` applied to the middle axis of x [outer, a.columns, inner].
 * `spare` holds a.rows * a.columns numbers. */
void mode_product(View a, const Complex *x, size_t outer, size_t inner, Complex *spare,
                  Complex *out);

/* Replace the lower triangle of the Hermitian a [n, n] by L, with a = L L^H. Returns the smallest
 * ratio of a pivot to its diagonal entry, which measures how independent the rows are. Ratios
 * below `floor` > 0 are raised to it, so the factor always exists. */
double cholesky(Complex *a, size_t n, double floor);

/* Replace b [n, columns] by L^-1 b, by L^-H b, and by (L L^H)^-1 b. */
void cholesky_forward(const Complex *factor, size_t n, Complex *b, size_t columns);
void cholesky_backward(const Complex *factor, size_t n, Complex *b, size_t columns);
void cholesky_solve(const Complex *factor, size_t n, Complex *b, size_t columns);

/* Make the rows of x [count, length] orthonormal. False if one depends on those before it. */
bool orthonormalize(Complex *x, size_t count, size_t length);

/* The same for one row, when those before it are done. */
bool orthonormalize_row(Complex *x, size_t index, size_t length);
