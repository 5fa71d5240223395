/* Solves the normal equations A^T W^-2 A of a Layout through their structure. Once the moduli are
 * eliminated, the blocks meet only in one rank-one term for each l1 or l2 point and one for the
 * length. So the matrix is a block diagonal plus a thin border, which Woodbury's identity takes
 * apart; the objective variable goes last, by a scalar Schur complement. */
#pragma once

#include "lib/solver/block_cholesky.h"

/* Its memory lies in the arena, and it keeps the pointer to the layout. */
MUST_CHECK Status newton_create(Arena *arena, const Layout *layout, Newton *newton);

/* Factor the matrix for a scaling, which must last until the next call. A `rough` factor is
 * made in single precision, where that succeeds. */
MUST_CHECK Status newton_factor(Newton *newton, const Scaling *scaling, bool rough);

/* Replace x [variables] by (A^T W^-2 A)^-1 x. */
MUST_CHECK Status newton_solve(Newton *newton, double *x);
