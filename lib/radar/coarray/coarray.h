/* Find a filled grid or line among the positions of a co-array. */
#pragma once

#include "lib/radar/coarray/lattice.h"
#include "lib/radar/virtual_array.h"

#define NOT_USED SIZE_MAX

/* The grid or line along the axes with the most elements; ties go to a grid, then to the closer
 * spacing. Positions may be off the fitted grid by `tolerance` wavelengths in x and in y, and its
 * spacing is more than four times that. element_of [positions.count] gets each position's virtual
 * element, or NOT_USED; every element has at least one. *exhaustive is false if there were too many
 * irregular positions to try every spacing. */
MUST_CHECK Status coarray_find(Arena *scratch, Array positions, CoarrayChoice choice,
                               double tolerance, Virtual *array, size_t *element_of,
                               bool *exhaustive);
