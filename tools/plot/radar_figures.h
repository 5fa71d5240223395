/* Pictures of a radar and its design. Maps lie in the arena. */
#pragma once

#include "lib/design/design.h"
#include "tools/plot/figure.h"

/* `design` may be NULL for the array, and for the pattern of a radar with transmitters. */
MUST_CHECK Status draw_array(Arena *arena, const Radar *radar, const Design *design,
                             Figure *figure);
MUST_CHECK Status draw_pattern(Arena *arena, const Radar *radar, const Design *design,
                               Figure *figure);
MUST_CHECK Status draw_error(Arena *arena, const Radar *radar, const Design *design,
                             Figure *figure);
