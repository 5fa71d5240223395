/* Where the interior-point method starts: near a guess at the solution and its multipliers, but so
 * far inside the cones that it can take long steps. */
#pragma once

#include "lib/solver/cone_layout.h"

/* As the ConeProgram has them. */
typedef struct {
    double *x, *s, *z, *sizes;
} Start;

/* h is that of s = h + A x. */
MUST_CHECK Status start_create(Arena *arena, const Layout *layout, const double *h,
                               const NormSolution *guess, Start *start);
