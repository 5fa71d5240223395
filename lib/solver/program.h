/* The problem that both solvers take. The unknowns are `blocks` complex vectors x_v of `size`
 * numbers. There are three measures: for each of two families of points g, the largest over g of
 * the norm over v of row_g . x_v - target_gv; and the weighted length |diag(weights) x|. One of
 * them is minimised, and the others may be bounded. The rows of both families together should be
 * near orthonormal columns times the square root of their number. Nothing here knows of radar. */
#pragma once

#include "lib/base/arena.h"
#include "lib/solver/norm.h"

enum { FAMILIES = 2, LENGTH = FAMILIES, MEASURES };

typedef struct {
    Norm norm;
    size_t count;           /* 0 if the family is not used */
    const Complex *rows;    /* [count, size] */
    const Complex *targets; /* [count, blocks], or for NORM_LINF [count] */

    /* With NORM_LINF the blocks do not meet, so each has its own points: first[v] .. first[v + 1].
     */
    const size_t *first;
} Family;

typedef struct {
    size_t size, blocks;
    Family family[FAMILIES];
    const double *weights;  /* [size] */
    size_t objective;       /* a family, or LENGTH */
    double bound[MEASURES]; /* INFINITY for none */
    double floor;           /* accuracy is relative to the objective, or to this if it is more */
    double expected;        /* roughly the optimum */
    double slack;           /* roughly how far off the solution's x is on entry, as a share */
} NormProgram;

typedef struct {
    Complex *x; /* [blocks, size]; the caller provides it, with a guess or zeros */
    double value, lower;
    double price[MEASURES]; /* raising a bound by d lowers `lower` by at most price * d */
    size_t iterations;
} NormSolution;

/* The points of one block. */
typedef struct {
    size_t first, count;
} PointRange;

static inline PointRange family_points(const Family *family, size_t block)
{
    if (family->norm != NORM_LINF || family->count == 0)
        return (PointRange){0, family->count};
    return (PointRange){family->first[block], family->first[block + 1] - family->first[block]};
}

static inline Complex family_target(const Family *family, size_t blocks, size_t point, size_t block)
{
    return family->targets[family->norm == NORM_LINF ? point : point * blocks + block];
}
