/* The least-squares fit of a few directions to snapshots, with the amplitudes eliminated: the local
 * step of maximum likelihood. */
#pragma once

#include "lib/bound/crb.h"
#include "lib/estimate/model/estimate.h"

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
    /* A bit for each target that nearly coincides with others and cancels against them. Together
     * they imitate a derivative, with far more power than the data hold. */
    uint64_t cancelling;
} Model;

/* What the amplitudes and the bounds follow from, at the last point that was evaluated. */
typedef struct {
    Manifold manifold;
    Complex *powers; /* P P^H, [count, count] */
    Complex *shares; /* L^-1 F^H Y, [count, rows]: the data in an orthonormal basis of F */
} FitDetails;

/* Move the model to the nearest minimum by damped Gauss-Newton steps in (u, v). `details`, which
 * then stay in the arena, may be NULL. */
MUST_CHECK Status fit_refine(Arena *scratch, const FitData *data, Model *model,
                             FitDetails *details);

/* Only a few of those steps, which is enough to compare starts. */
MUST_CHECK Status fit_roughly(Arena *scratch, const FitData *data, Model *model);

/* None at all: the residual and the details where the model is. */
MUST_CHECK Status fit_in_place(Arena *scratch, const FitData *data, Model *model,
                               FitDetails *details);

/* fit_refine for a model of one target in data that hold several. What it leaves unexplained is
 * then no noise, and Gauss-Newton would crawl, so this takes full Newton steps. */
MUST_CHECK Status fit_climb(Arena *scratch, const FitData *data, Model *model);

/* fitted [rows, channels] = F P, the part of the data that a fit with these details explains. */
MUST_CHECK Status fit_predict(Arena *scratch, const FitData *data, const FitDetails *details,
                              Complex *fitted);
