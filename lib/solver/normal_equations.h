/* Solves the normal equations A^T W^-2 A of a Layout through their structure. Once the moduli are
 * eliminated, the blocks meet only in one rank-one term for each l1 or l2 point and one for the
 * length. So the matrix is a block diagonal plus a thin border, which Woodbury's identity takes
 * apart; the objective variable goes last, by a scalar Schur complement. */
#pragma once

#include "lib/solver/cone_layout.h"

/* The border's Gram matrix is summed in this many parts, whatever the number of threads. */
enum { BORDER_PARTS = 2 };

typedef struct {
    const Layout *layout;
    const Scaling *scaling;
    bool rough;
    size_t border, border_start[MEASURES];
    double *factors; /* [blocks, width, width]: each block's Cholesky factor L */
    double *borders; /* [blocks, border, width]: the border's rows times L^-T */
    /* [border, border]; the first ends as the factor of I + their Gram */
    double *core[BORDER_PARTS];
    double *sum_weight[MEASURES]; /* [count]: of an l1 point's sum, with its moduli eliminated */
    double *response, curvature;  /* how the other variables follow the objective, and its pivot */
    double *cone_work, *border_work;
} Newton;

/* Its memory lies in the arena, and it keeps the pointer to the layout. */
MUST_CHECK Status newton_create(Arena *arena, const Layout *layout, Newton *newton);

/* Factor the matrix for a scaling, which must last until the next call. A `rough` factor is
 * made in single precision, where that succeeds. */
MUST_CHECK Status newton_factor(Newton *newton, const Scaling *scaling, bool rough);

/* Replace x [variables] by (A^T W^-2 A)^-1 x. */
MUST_CHECK Status newton_solve(Newton *newton, double *x);
