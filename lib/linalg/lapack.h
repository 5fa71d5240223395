/* The only door to LAPACKE and OpenBLAS. Matrices are row-major here as everywhere, and every
 * status is checked. Work space comes from `scratch` and is given back. */
#pragma once

#include "lib/base/arena.h"
#include "lib/linalg/matrix.h"
#include "lib/linalg/openblas.h"

/* Eigenvalues of the Hermitian a [n, n] in falling order and, unless `vectors` is NULL, the
 * eigenvectors as its rows. */
MUST_CHECK Status lapack_hermitian_eigen(Arena *scratch, const Complex *a, size_t n, double *values,
                                         Complex *vectors);

/* The same for any square matrix, in no order; the vectors are right eigenvectors. */
MUST_CHECK Status lapack_eigen(Arena *scratch, const Complex *a, size_t n, Complex *values,
                               Complex *vectors);

/* a [m, n] = u [m, k] diag(values) vh [k, n] with k = min(m, n). u may be NULL. */
MUST_CHECK Status lapack_svd(Arena *scratch, const Complex *a, size_t m, size_t n, Complex *u,
                             double *values, Complex *vh);

/* multiply() for large matrices. One of a's steps must be 1, and only a transposed view may be
 * conjugated. */
void lapack_multiply(View a, const Complex *b, size_t n, Complex *c);

/* Real symmetric matrices, held in the lower triangle of [n, n]. These have no status to give, so
 * openblas_reserve must have succeeded first. */

/* s = keep * s + a^T a, for a [rows, n]. */
void real_gram_of_columns(const double *a, size_t rows, size_t n, double keep, double *s);

/* s = keep * s + a a^T, for a [n, columns]. */
void real_gram_of_rows(const double *a, size_t n, size_t columns, double keep, double *s);

/* Replace s by L with s = L L^T; false if s is not positive definite. */
bool real_cholesky(double *s, size_t n);

/* The same in single precision: s += a^T a, for a [rows, n], and the factor. */
void single_add_gram(const float *a, size_t rows, size_t n, float *s);
bool single_cholesky(float *s, size_t n);

/* Replace each row of b [rows, n] by L^-1 times it. */
void real_forward_rows(const double *factor, size_t n, double *b, size_t rows);

/* Replace x [n] by L^-1 x, or by L^-T x. */
void real_forward(const double *factor, size_t n, double *x);
void real_backward(const double *factor, size_t n, double *x);

/* y = keep * y + scale * a x, or the same with a^T, for a [rows, columns]. */
void real_apply(const double *a, size_t rows, size_t columns, bool transpose, double scale,
                const double *x, double keep, double *y);
