/* Eigenproblems as the estimators meet them: mostly tiny, and mostly with a clear gap. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"

/* Orthonormal rows, basis [*count, n], that span the leading eigenvectors of the positive
 * semidefinite g [n, n]; they need not be eigenvectors themselves. *count is lowered, but not
 * below 1, to leave out eigenvalues under `floor` times the largest. Work space stays in `scratch`
 * for the caller to rewind. */
MUST_CHECK Status dominant_subspace(Arena *scratch, const Complex *g, size_t n, double floor,
                                    size_t *count, Complex *basis);

/* As lapack_eigen, with a closed form up to n = 2. */
MUST_CHECK Status general_eigen(Arena *scratch, const Complex *a, size_t n, Complex *values,
                                Complex *vectors);
