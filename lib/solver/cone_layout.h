/* Where a NormProgram's parts lie in the vectors of its cone program, and the map A between them.
 *
 * The variables are the blocks x_v as real pairs, the objective t, and for each l1 family a modulus
 * m for every residual r. With a spread, each block ends in its floor q_v, which every residual of
 * a floored family has as a third part. With `limit` a bound or t, the cones are:
 *
 *     linf    (limit, r_gv) for every entry
 *     l1      (m_gv, r_gv) for every entry, and limit - sum over v of m_gv for every point
 *     l2      (limit, r_g) for every point
 *     length  (limit, diag(weights) x)
 *     floor   (q_v, spread diag(weights) x_v) for every block
 */
#pragma once

#include "lib/solver/cones.h"
#include "lib/solver/norm_program.h"

typedef struct {
    const NormProgram *program;
    size_t pairs;     /* real numbers in x_v; q_v comes after them */
    size_t width;     /* real numbers in a block */
    size_t objective; /* the variable t */
    size_t variables;
    Cones cones;
    ConeRun limits[MEASURES];  /* the cones whose head is a measure's limit; none if it is free */
    ConeRun entries[MEASURES]; /* the cones that hold residuals */
    ConeRun length, floors;
    size_t moduli[MEASURES]; /* the first variable m, in the order of `entries` */
} Layout;

/* One block's residuals in one family. */
typedef struct {
    const Complex *const *rows;
    size_t count;
    size_t offset, stride; /* of each residual's real part in a cone vector */
    size_t parts;          /* of each residual: 2, or 3 with the floor */
    size_t cone;           /* the number of the first one's cone; the others follow it */
} Slab;

/* It keeps the pointer to the program, and allocates nothing. */
Layout layout_create(const NormProgram *program);
Slab layout_slab(const Layout *layout, size_t family, size_t block);

/* The points of an l1 family, and 0 for any other. */
static inline size_t layout_l1_points(const Layout *layout, size_t family)
{
    const Family *const points = &layout->program->family[family];
    return points->norm == NORM_L1 ? points->count : 0;
}

/* Write a slab's residuals rows . x into s; add its part of A^T z to x. */
MUST_CHECK Status slab_apply(Arena *scratch, const Layout *layout, Slab slab, const double *x,
                             double *s);
MUST_CHECK Status slab_adjoint(Arena *scratch, const Layout *layout, Slab slab, const double *z,
                               double *x);

/* s = A x, and x = A^T z. */
MUST_CHECK Status layout_apply(const Layout *layout, const double *x, double *s);
MUST_CHECK Status layout_adjoint(const Layout *layout, const double *z, double *x);
