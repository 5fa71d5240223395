/* Pictures of a beam pattern and of a design's error: a curve for a line array or a cut, and
 * otherwise a map in the angles of the sectors. Maps lie in the arena. */
#pragma once

#include "lib/design/design.h"
#include "tools/plot/figure.h"

/* `design` may be NULL for the pattern of a radar with transmitters. */
MUST_CHECK Status draw_pattern(Arena *arena, const Radar *radar, const Design *design,
                               Figure *figure);
MUST_CHECK Status draw_error(Arena *arena, const Radar *radar, const Design *design,
                             Figure *figure);
