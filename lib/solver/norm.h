/* Norms of complex vectors, with true moduli. */
#pragma once

#include "lib/base/numbers.h"

#define NORM_NAMES "linf|l1|l2"

typedef enum { NORM_LINF, NORM_L1, NORM_L2 } Norm;

/* A norm is built up entry by entry: from 0, by norm_add of each |x|^2, and then norm_finish. */
static inline double norm_add(Norm norm, double total, double squared)
{
    if (norm == NORM_LINF)
        return squared > total ? squared : total;
    return total + (norm == NORM_L1 ? sqrt(squared) : squared);
}

static inline double norm_finish(Norm norm, double total)
{
    return norm == NORM_L1 ? total : sqrt(total);
}

/* The norm of x, each of whose |x|^2 is raised by its floor. */
static inline double norm_over_floors(Norm norm, const Complex *x, const double *floors,
                                      size_t count)
{
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total = norm_add(norm, total, norm2(x[i]) + floors[i]);
    return norm_finish(norm, total);
}
