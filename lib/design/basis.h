/* Coordinates for a column of E in which the steering vectors of a set of directions are
 * orthonormal. The solvers then see a well-conditioned problem, and combinations of elements that
 * no direction can see, such as the difference of two that coincide, are left out. */
#pragma once

#include "lib/design/design.h"
#include "lib/radar/direction_grid.h"

typedef struct {
    size_t size;
    const Complex *vectors; /* [elements, size]: conj(column of E) = vectors * x; NULL for I */
    const double *lengths;  /* [size] of the vectors, which are orthogonal */
} Basis;

/* For the directions of all lists, leaving out what has less than the share `weakest` of the
 * strongest amplitude. With `each_element` every weight is seen too, times the root of their
 * number, so nothing is left out: what no direction sees can still lower the strongest element. */
MUST_CHECK Status basis_create(Arena *arena, const DesignGeometry *geometry,
                               const Directions lists[REGIONS], double weakest, bool each_element,
                               Basis *basis);

/* rows [count, size]: the steering vectors in these coordinates, so that row . x is the pattern. */
MUST_CHECK Status basis_rows(const DesignGeometry *geometry, const Basis *basis,
                             const Direction *directions, size_t count, Complex *rows);

/* weights [elements, V] from x [V, size]. */
void basis_weights(const DesignGeometry *geometry, const Basis *basis, const Complex *x,
                   Complex *weights);
