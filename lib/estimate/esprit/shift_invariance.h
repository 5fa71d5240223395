/* The shift equations of ESPRIT, and the pairing of their eigenvalues. */
#pragma once

#include "lib/estimate/esprit/hosvd.h"
#include "lib/radar/virtual_array.h"

typedef struct {
    Complex *steps[2]; /* [count]: each target's phase step along x and y */
    Complex *vectors;  /* [count, count]: row k mixes the basis into target k's response */
    bool doubtful;     /* the equations were singular, or two targets coincide */
} Pairing;

/* out [count, shifts, receivers]: the listed elements of x [count, elements, receivers]. */
void shift_select(const size_t *list, size_t shifts, const Complex *x, size_t count,
                  size_t elements, size_t receivers, Complex *out);

/* Solve J1 U Psi = J2 U by least squares on both axes, and diagonalise both solutions with the
 * same vectors. U is `count` tensors, given for each axis as the fibres that its shifts pick from.
 */
MUST_CHECK Status shift_pairing(Arena *scratch, const Shifts shifts[2], const Fibres basis[2],
                                size_t count, Pairing *pairing);
