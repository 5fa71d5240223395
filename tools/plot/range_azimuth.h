/* Spectra by range, as a map seen from above. */
#pragma once

#include "tools/plot/block_view.h"
#include "tools/plot/figure.h"

/* A point has the highest level at its range and azimuth, over all elevations. For a line along y
 * the view is from the side. The map lies in the arena. */
MUST_CHECK Status range_azimuth_map(Arena *arena, const BlockView *block_view, ColourMap *map);
