/* The look-up table that takes the interpolation bias out of ESPRIT's estimates. It holds the bias
 * on a regular grid of true directions, where it is smooth, and is inverted for each estimate. */
#pragma once

#include "lib/estimate/esprit/esprit.h"

typedef struct {
    Virtual array;
    Box box; /* of true (u, v): the sectors and a margin */
    FieldOfView view;
    size_t size[2]; /* at least 4, or 1 along the axis that a line cannot tell */
    /* [size[0], size[1], 2]: the noise-free estimate of (mu, nu) less the truth. */
    const double *bias;
} Lut;

/* Run ESPRIT on a noise-free target at every node. The table lives in the arena. */
MUST_CHECK Status lut_build(Arena *arena, const Radar *radar, const Design *design,
                            const Fold *fold, EspritMethod method, Lut *lut);

/* Fails unless a table that was read has a grid that suits its array, and finite numbers. */
MUST_CHECK Status lut_check(const Lut *lut);

/* Replace *direction, the plain reading of the estimate `mapped`, by the direction whose noise-free
 * estimate that is. False, with no change, if the table holds none. */
bool lut_correct(const Lut *lut, Direction mapped, Direction *direction);
