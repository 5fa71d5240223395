/* Vectors of real numbers. */
#pragma once

#include <stddef.h>

/* a . b, in four sums that do not wait for each other. */
static inline double dot(const double *a, const double *b, size_t count)
{
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static inline void add_scaled(double *restrict y, double scale, const double *restrict x,
                              size_t count)
{
    for (size_t i = 0; i < count; i++)
        y[i] += scale * x[i];
}
