/* A primal-dual interior-point method for second-order cone programs:
 *
 *     minimise c^T x  subject to  s = h + A x in the cones,
 *
 * whose dual maximises -h^T z subject to A^T z = c, z in the cones. It follows the homogeneous
 * self-dual embedding, which also detects infeasibility, with Nesterov-Todd scaling and Mehrotra's
 * predictor and corrector. It sees A only through the operations below. */
#pragma once

#include "lib/base/arena.h"
#include "lib/solver/cones.h"

typedef struct {
    size_t variables;
    Cones cones;
    const double *c, *h;

    /* Any x, and s and z well inside the cones, whose products are about the same in all cones. */
    const double *start_x, *start_s, *start_z;
    const double *sizes; /* [cones.count]: about the head of s, to which its residual is compared */

    /* Feasible points whose objective is about t lie within radius[0] + radius[1] t of each other.
     */
    double radius[2];

    void *context;
    Status (*apply)(void *context, const double *x, double *s);   /* s = A x */
    Status (*adjoint)(void *context, const double *z, double *x); /* x = A^T z */

    /* Prepare `solve` for a new scaling, which stays valid until the next call. While `rough`, half
     * of the digits will do. */
    Status (*factor)(void *context, const Scaling *scaling, bool rough);

    /* Replace x by (A^T W^-2 A)^-1 x. An approximation will do: it is refined. */
    Status (*solve)(void *context, double *x);
} ConeProgram;

typedef struct {
    double tolerance; /* on the gap and the residuals, relative to the objective or to `floor` */
    double accepted;  /* a looser one, for when rounding stops the progress */
    double floor;
    double rigour; /* 1 if the dual bound must meet the tolerance too; less if only x matters */
    bool cautious; /* no factor may be rough */
} Accuracy;

typedef struct {
    double *x, *z;
    double primal, dual; /* the objective, and a lower bound that allows for the dual residual */
    size_t iterations;
} ConeSolution;

/* TB_INFEASIBLE with a certificate, or TB_NOT_CONVERGED. All memory comes from the arena. */
MUST_CHECK Status ipm_solve(Arena *arena, const ConeProgram *program, Accuracy accuracy,
                            ConeSolution *solution);
