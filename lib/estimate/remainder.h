/* What a set of targets leaves of the data, as every point of the grid sees it. The set is kept as
 * an orthonormal basis, so one more target is an update of rank one. */
#pragma once

#include "lib/estimate/hunt.h"

typedef struct {
    const Hunt *hunt;
    size_t count;
    bool independent; /* if not, the rest means nothing */
    Complex *basis;   /* [most, channels] */
    Complex *shares;  /* [rows, count] at the creation: the data in that basis */
    Complex *rest;    /* [rows, points]: minus the correlations of what is left */
    double *taken;    /* [points]: the share of each response that lies in the basis */
    double residual;
} Remainder;

/* For the model's targets, with room for `most`. */
MUST_CHECK Status remainder_create(Arena *arena, const Hunt *hunt, const Model *model, size_t most,
                                   Remainder *remainder);

/* gains [points]: the energy that a target at each point would explain beside the set. */
void remainder_gains(const Remainder *remainder, double *gains);

/* Add up to `more` targets to the model, each at the highest peak that those before it leave, and
 * without moving those. This costs far less than fitting all of them after each. */
MUST_CHECK Status remainder_extend(Arena *scratch, const Hunt *hunt, size_t more, Model *model);
