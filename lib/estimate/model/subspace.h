/* The singular value decomposition of snapshots, through the smaller of their two Gram matrices. */
#pragma once

#include "lib/base/arena.h"
#include "lib/estimate/model/estimate.h"
#include "lib/linalg/matrix.h"

/* Eigenvalues below this share of the largest are the rounding of complex64 samples. */
#define ROUNDING_POWER 1e-12
/* And so is what a fit leaves, up to this share of all the energy. */
#define ROUNDING_RESIDUAL 1e-11

typedef struct {
    const Snapshots *snapshots;
    size_t size;   /* the smaller of snapshots and channels */
    Complex *gram; /* [size, size] */
} Gram;

/* The matrix lives in the scratch arena, and *gram points to the snapshots. */
MUST_CHECK Status gram_create(Arena *scratch, const Snapshots *snapshots, Gram *gram);

/* The energy of all the snapshots. */
double gram_energy(const Gram *gram);

/* The part of a Gram matrix's trace that lies along some orthonormal rows. */
MUST_CHECK Status energy_within(Arena *scratch, const Complex *gram, View vectors, double *held);

/* Orthonormal rows, basis [*count, channels], that span the `*count` strongest directions. The
 * count is lowered if the data hold fewer independent signals. */
MUST_CHECK Status signal_subspace(Arena *scratch, const Gram *gram, size_t *count, Complex *basis);

/* The same, and unless `held` is NULL the energy of the snapshots within it. */
MUST_CHECK Status signal_subspace_held(Arena *scratch, const Gram *gram, size_t *count,
                                       Complex *basis, double *held);

/* The squared singular values, [size], falling; and the first `count` singular vectors of the
 * channels, each times its singular value, as rows [count, channels]. */
MUST_CHECK Status principal_components(Arena *scratch, const Gram *gram, size_t count,
                                       double *powers, Complex *components);
