/* Spectra by range, as a map seen from above. */
#pragma once

#include "tools/plot/figure.h"
#include "tools/plot/shot.h"

/* A point has the highest level at its range and azimuth, over all elevations. For a line along y
 * the view is from the side. The map lies in the arena. */
MUST_CHECK Status range_azimuth_map(Arena *arena, const Shot *shot, ColourMap *map);
