/* The diagonal blocks of the normal equations, summed and factored. Only normal_equations.c needs
 * this. */
#pragma once

#include "lib/solver/cone_layout.h"

/* The border's Gram matrix is summed in this many parts, whatever the number of threads. */
enum { BORDER_PARTS = 2 };

/* The normal equations, and their factors. */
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

/* In an entry's cone W^-2 = [a, b^T; b, C], where b is a multiple of the scaling point's tail. */
typedef struct {
    double compliance; /* 1 / a */
    double ratio;      /* b / a over that tail */
    const double *tail;
} Pivot;

static inline Pivot modulus_pivot(const Newton *newton, size_t f, size_t entry)
{
    const ConeRun *const run = &newton->layout->entries[f];
    const double *const w = newton->scaling->w + run->offset + entry * run->dimension;
    const double by = 1 / (2 * square(w[0]) - 1);
    return (Pivot){square(newton->scaling->eta[run->first + entry]) * by, -2 * w[0] * by, w + 1};
}

/* Factor s [n, n], lifting its diagonal as little as makes that possible. */
MUST_CHECK Status factor_lifted(const double *s, size_t n, double *factor);

/* A Task for a Newton: one block's Cholesky factor L, and its rows of the border times L^-T. */
MUST_CHECK Status factor_block(void *context, size_t block, Arena *scratch);
