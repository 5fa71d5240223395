/* The residual of a set of targets, projected on every point of the grid, as in orthogonal least
 * squares. The set is kept as an orthonormal basis, so one more target is an update of rank one. */
#pragma once

#include "lib/estimate/search/grid_correlation.h"

typedef struct {
    const GridCorrelation *correlation;
    size_t count;
    bool independent; /* if not, the rest means nothing */
    Complex *basis;   /* [most, channels] */
    Complex *shares;  /* [rows, count] at the creation: the data in that basis */
    Complex *rest;    /* [rows, points]: minus the correlations of what is left */
    double *taken;    /* [points]: the share of each response that lies in the basis */
    double residual;
} ResidualProjection;

/* For the model's targets, with room for `most`. */
MUST_CHECK Status projection_create(Arena *arena, const GridCorrelation *correlation,
                                    const Model *model, size_t most,
                                    ResidualProjection *projection);

/* gains [points]: the energy that a target at each point would explain beside the set. */
void projection_gains(const ResidualProjection *projection, double *gains);

/* Add up to `more` targets to the model, each at the highest peak that those before it leave, and
 * without moving those. This costs far less than fitting all of them after each. */
MUST_CHECK Status projection_extend(Arena *scratch, const GridCorrelation *correlation, size_t more,
                                    Model *model);
