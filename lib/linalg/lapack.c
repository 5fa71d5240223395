#include "lib/linalg/lapack.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

/* Columns of work space for the blocked routines: two, and a block of up to 64. */
enum { WORK_COLUMNS = 66 };

/* OpenBLAS 0.3.21 reads up to a column past the end of a matrix, so each gets spare columns. The
 * column-major _work routines are used because the others copy and lose that padding. */
static Complex *padded(Arena *scratch, size_t rows, size_t columns)
{
    return ZEROS(scratch, Complex, size_product(rows + 1, columns + 2));
}

/* LAPACK lets Inf through with info = 0, and reports other bad input on standard output. */
static Status check_finite(const Complex *a, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(creal(a[i])) || !isfinite(cimag(a[i])))
            return FAIL(TB_BAD_BLOCK, "a matrix holds NaN or Inf: check the scale of the input");
    return TB_OK;
}

static Status check_info(lapack_int info, const char *routine)
{
    if (info != 0)
        return FAIL(TB_BAD_BLOCK, "LAPACK's %s failed with info = %d", routine, (int)info);
    return TB_OK;
}

Status lapack_hermitian_eigen(Arena *scratch, const Complex *a, size_t n, double *values,
                              Complex *vectors)
{
    TRY(check_finite(a, n * n));
    const ArenaMark mark = scratch->top;
    const size_t work_size = n * n + WORK_COLUMNS * n, real_size = 2 * n * n + 5 * n + 1;
    const size_t integer_size = 5 * n + 3;
    Complex *const matrix = padded(scratch, n, n);
    Complex *const work = padded(scratch, n, n + WORK_COLUMNS);
    double *const real_work = ARRAY(scratch, double, real_size);
    double *const rising = ARRAY(scratch, double, n);
    lapack_int *const integer_work = ARRAY(scratch, lapack_int, integer_size);
    TRY(arena_check(scratch));
    matrix_copy(transposed(view(a, n, n)), matrix);
    TRY(openblas_reserve());
    openblas_enter();
    const lapack_int info =
        LAPACKE_zheevd_work(LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'L', (lapack_int)n, matrix,
                            (lapack_int)n, rising, work, (lapack_int)work_size, real_work,
                            (lapack_int)real_size, integer_work, (lapack_int)integer_size);
    openblas_leave();
    TRY(check_info(info, "zheevd"));
    for (size_t i = 0; i < n; i++) {
        values[i] = rising[n - 1 - i];
        if (vectors)
            memcpy(vectors + i * n, matrix + (n - 1 - i) * n, n * sizeof *vectors);
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status lapack_eigen(Arena *scratch, const Complex *a, size_t n, Complex *values, Complex *vectors)
{
    TRY(check_finite(a, n * n));
    const ArenaMark mark = scratch->top;
    Complex *const matrix = padded(scratch, n, n);
    Complex *const right = padded(scratch, n, n);
    Complex *const work = padded(scratch, n, 4);
    double *const real_work = ARRAY(scratch, double, 2 * n);
    TRY(arena_check(scratch));
    matrix_copy(transposed(view(a, n, n)), matrix);
    TRY(openblas_reserve());
    openblas_enter();
    const lapack_int info = LAPACKE_zgeev_work(
        LAPACK_COL_MAJOR, 'N', vectors ? 'V' : 'N', (lapack_int)n, matrix, (lapack_int)n, values,
        NULL, 1, right, (lapack_int)n, work, (lapack_int)(4 * n), real_work);
    openblas_leave();
    TRY(check_info(info, "zgeev"));
    if (vectors)
        memcpy(vectors, right, n * n * sizeof *vectors);
    arena_rewind(scratch, mark);
    return TB_OK;
}

Status lapack_svd(Arena *scratch, const Complex *a, size_t m, size_t n, Complex *u, double *values,
                  Complex *vh)
{
    TRY(check_finite(a, m * n));
    const ArenaMark mark = scratch->top;
    const size_t k = size_min(m, n), work_size = k * k + WORK_COLUMNS * (m + n);
    /* Read column-major, a is its transpose, whose left vectors are vh and right vectors u. */
    Complex *const matrix = padded(scratch, n, m);
    Complex *const left = padded(scratch, n, k);
    Complex *const right = padded(scratch, k, u ? m : 1);
    Complex *const work = ZEROS(scratch, Complex, work_size + 2 * (m + n));
    double *const real_work = ARRAY(scratch, double, 5 * k);
    TRY(arena_check(scratch));
    memcpy(matrix, a, m * n * sizeof *a);
    TRY(openblas_reserve());
    openblas_enter();
    const lapack_int info = LAPACKE_zgesvd_work(
        LAPACK_COL_MAJOR, 'S', u ? 'S' : 'N', (lapack_int)n, (lapack_int)m, matrix, (lapack_int)n,
        values, left, (lapack_int)n, right, (lapack_int)k, work, (lapack_int)work_size, real_work);
    openblas_leave();
    TRY(check_info(info, "zgesvd"));
    memcpy(vh, left, k * n * sizeof *vh);
    if (u)
        memcpy(u, right, m * k * sizeof *u);
    arena_rewind(scratch, mark);
    return TB_OK;
}

void lapack_multiply(View a, const Complex *b, size_t n, Complex *c)
{
    const Complex one = 1, zero = 0;
    const bool plain = a.column_step == 1 && !a.conjugate && a.row_step >= a.columns;
    if (a.rows == 0 || a.columns == 0 || n == 0 || openblas_reserve() != TB_OK) {
        multiply(a, b, n, c);
        return;
    }
    const enum CBLAS_TRANSPOSE turned = a.conjugate ? CblasConjTrans : CblasTrans;
    openblas_enter();
    cblas_zgemm(CblasRowMajor, plain ? CblasNoTrans : turned, CblasNoTrans, (int)a.rows, (int)n,
                (int)a.columns, &one, a.data, (int)(plain ? a.row_step : a.column_step), b, (int)n,
                &zero, c, (int)n);
    openblas_leave();
}

void real_gram_of_columns(const double *a, size_t rows, size_t n, double keep, double *s)
{
    openblas_enter();
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, (int)n, (int)rows, 1, a, (int)n, keep, s,
                (int)n);
    openblas_leave();
}

void real_gram_of_rows(const double *a, size_t n, size_t columns, double keep, double *s)
{
    openblas_enter();
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, (int)n, (int)columns, 1, a, (int)columns,
                keep, s, (int)n);
    openblas_leave();
}

bool real_cholesky(double *s, size_t n)
{
    openblas_enter();
    const lapack_int info =
        LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)n, s, (lapack_int)n);
    openblas_leave();
    return info == 0 && isfinite(s[n * n - 1]);
}

void single_add_gram(const float *a, size_t rows, size_t n, float *s)
{
    openblas_enter();
    cblas_ssyrk(CblasRowMajor, CblasLower, CblasTrans, (int)n, (int)rows, 1, a, (int)n, 1, s,
                (int)n);
    openblas_leave();
}

bool single_cholesky(float *s, size_t n)
{
    openblas_enter();
    const lapack_int info =
        LAPACKE_spotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)n, s, (lapack_int)n);
    openblas_leave();
    return info == 0 && isfinite(s[n * n - 1]);
}

void real_forward_rows(const double *factor, size_t n, double *b, size_t rows)
{
    openblas_enter();
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, (int)rows, (int)n,
                1, factor, (int)n, b, (int)n);
    openblas_leave();
}

void real_forward(const double *factor, size_t n, double *x)
{
    openblas_enter();
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, (int)n, factor, (int)n, x,
                1);
    openblas_leave();
}

void real_backward(const double *factor, size_t n, double *x)
{
    openblas_enter();
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, (int)n, factor, (int)n, x, 1);
    openblas_leave();
}

void real_apply(const double *a, size_t rows, size_t columns, bool transpose, double scale,
                const double *x, double keep, double *y)
{
    openblas_enter();
    cblas_dgemv(CblasRowMajor, transpose ? CblasTrans : CblasNoTrans, (int)rows, (int)columns,
                scale, a, (int)columns, x, 1, keep, y, 1);
    openblas_leave();
}
