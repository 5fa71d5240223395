/* Norms of complex vectors, with true moduli. */
#pragma once

#include "lib/base/numbers.h"

#define NORM_NAMES "linf|l1|l2"

typedef enum { NORM_LINF, NORM_L1, NORM_L2 } Norm;

static inline double norm_of(Norm norm, const Complex *x, size_t count)
{
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        const double size = norm2(x[i]);
        if (norm == NORM_LINF)
            total = size > total ? size : total;
        else
            total += norm == NORM_L1 ? sqrt(size) : size;
    }
    return norm == NORM_L1 ? total : sqrt(total);
}
