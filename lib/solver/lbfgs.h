/* A local minimum of a smooth function, by limited-memory BFGS with a backtracking line search. */
#pragma once

#include "lib/base/arena.h"

typedef struct {
    size_t count; /* of variables */
    double (*evaluate)(void *context, const double *x, double *gradient);
    void *context;
    double first_move; /* of the variable with the steepest slope */
    double least_gain; /* stop after a few steps in a row that gain less */
    size_t most_steps;
} Descent;

/* Improve x [count] in place. */
MUST_CHECK Status descent_run(Arena *scratch, const Descent *descent, double *x);
