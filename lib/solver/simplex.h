/* A linear program that gains one constraint after another, on lp_solve:
 *
 *     minimise t >= 0  subject to  normal . x <= offset (+ t)  for each cut,  |x_i| <= box.
 *
 * lp_solve is given the dual, in which a cut is a column: the basis then keeps the size of x, and
 * stays feasible when cuts are added. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/base/status.h"

typedef struct Simplex Simplex;

/* It starts with the box alone. Call simplex_destroy whatever the result; that takes NULL too. */
MUST_CHECK Status simplex_create(size_t variables, double box, Simplex **simplex);
void simplex_destroy(Simplex *simplex);

/* With `relaxed`, the cut's offset is raised by t. */
MUST_CHECK Status simplex_add(Simplex *simplex, const double *normal, double offset, bool relaxed);

typedef struct {
    double value, lower;
    double price; /* the sum of the multipliers of the cuts that are not relaxed */
    bool boxed;   /* the box holds the solution back */
} Vertex;

/* x [variables]. TB_INFEASIBLE if no x in the box meets the cuts. */
MUST_CHECK Status simplex_solve(Simplex *simplex, double *x, Vertex *vertex);
