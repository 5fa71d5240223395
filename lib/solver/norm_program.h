/* The problem that both solvers take. The unknowns are `blocks` complex vectors x_v of `size`
 * numbers. There are several measures, each of a family of points g: the largest over g of the norm
 * over v of row_g . x_v - target_gv. If the last family has no points, its measure is the weighted
 * length |diag(weights) x| instead. One measure is minimised, and the others may be bounded. The
 * rows of all families together should be near orthonormal columns times the square root of their
 * number. Nothing here knows of radar. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/limits.h"
#include "lib/solver/norm.h"

/* The design has its error, its sidelobes and each null as a family, and its power last. */
enum { LENGTH = 2 + LIMIT_NULLS, MEASURES };

typedef struct {
    Norm norm;
    size_t count;               /* 0 if the family is not used */
    const Complex *const *rows; /* [count], each [size] */
    const Complex *targets;     /* [count, blocks], or for NORM_LINF [count] */

    /* With NORM_LINF the blocks do not meet, so each has its own points: first[v] .. first[v + 1].
     */
    const size_t *first;

    /* Each residual's modulus counts as its hypotenuse with spread |diag(weights) x_v|. */
    bool floored;
} Family;

typedef struct {
    size_t size, blocks;
    Family family[MEASURES];
    const double *weights;  /* [size] */
    double spread;          /* of the floored families; 0 if there is none */
    size_t objective;       /* a measure */
    double bound[MEASURES]; /* INFINITY for none */
    double floor;           /* accuracy is relative to the objective, or to this if it is more */
    double expected;        /* roughly the optimum */
    double slack;           /* roughly how far off the solution's x is on entry, as a share */
    bool cautious;          /* take no shortcut that trades digits for time */
} NormProgram;

/* What a solution says of one point. */
typedef struct {
    double height;     /* the norm there */
    double multiplier; /* its part of the measure's price */
} PointState;

/* The caller provides the arrays. They and the prices are a guess on entry, or zeros. */
typedef struct {
    Complex *x;                   /* [blocks, size] */
    PointState *points[MEASURES]; /* [count] of each family; the cutting planes leave them alone */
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
