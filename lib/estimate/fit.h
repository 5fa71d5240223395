/* The least-squares fit of a few directions to snapshots, with the amplitudes eliminated: the local
 * step of maximum likelihood. */
#pragma once

#include "lib/bound/crb.h"
#include "lib/estimate/estimate.h"

typedef struct {
    const Response *response;
    const Complex *data; /* [rows, channels] */
    size_t rows;
    double energy;
} FitData;

typedef struct {
    size_t count;
    Direction at[LIMIT_TARGETS];
    double residual; /* the energy that they leave unexplained */
} Model;

/* What the amplitudes and the bounds follow from, at the last point that was evaluated. */
typedef struct {
    Manifold manifold;
    Complex *powers; /* P P^H, [count, count] */
} FitDetails;

/* Move the model to the nearest minimum by damped Gauss-Newton steps in (u, v). `details`, which
 * then stay in the arena, may be NULL. */
MUST_CHECK Status fit_refine(Arena *scratch, const FitData *data, Model *model,
                             FitDetails *details);

/* The same for a model of one target in data that hold several. What it leaves unexplained is then
 * no noise, and Gauss-Newton would crawl, so this takes full Newton steps. */
MUST_CHECK Status fit_climb(Arena *scratch, const FitData *data, Model *model);
