/* Products of second-order cones {(head, tail) : head >= |tail|}, and their Jordan algebra. A cone
 * of dimension 1 is the non-negative half-line. Vectors hold the cones one after another. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* `count` cones of one dimension, from position `offset` of a vector and cone number `first` on. */
typedef struct {
    size_t dimension, count, offset, first;
} ConeRun;

enum { MOST_RUNS = 24 };

typedef struct {
    size_t runs, size, count;
    ConeRun run[MOST_RUNS];
} Cones;

/* The Nesterov-Todd scaling W, for which W z = W^-1 s. In each cone W^2 = eta^2 (2 w w^T - J), with
 * J = diag(1, -1, ..., -1) and w^T J w = 1. */
typedef struct {
    double *w;   /* [size] */
    double *eta; /* [count] */
} Scaling;

/* Append a run to cones that start zeroed. At most MOST_RUNS may hold any cones. */
ConeRun cones_add(Cones *cones, size_t dimension, size_t count);

/* False if s or z is not strictly inside. */
bool cones_scaling(const Cones *cones, const double *s, const double *z, const Scaling *scaling);

/* out = W x, or W^-1 x. They may be the same vector. */
void cones_scale(const Cones *cones, const Scaling *scaling, bool inverse, const double *x,
                 double *out);

/* Solve lambda o out = centre e - a o b - lambda o lambda, where o is the Jordan product. */
void cones_corrector(const Cones *cones, const double *lambda, double centre, const double *a,
                     const double *b, double *out);

/* One over the longest step along d that keeps x inside; 0 if there is no limit. */
double cones_steepness(const Cones *cones, const double *x, const double *d);
