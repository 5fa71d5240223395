/* The error and the sidelobes to expect of a design when the antennas' gains and phases have
 * errors. */
#pragma once

#include "lib/design/goal.h"

/* The relative standard deviation of an element's response under the radar's tolerance; 0 if it
 * states none. A channel has the errors of two antennas. */
double expected_spread(const DesignGeometry *geometry);

/* The median, over seeded draws of the errors, of the largest norm over one region. */
MUST_CHECK Status expected_worst(Arena *arena, const DesignGeometry *geometry, const Design *design,
                                 Tolerance tolerance, size_t measure, double *median);
