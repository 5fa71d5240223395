/* The picture of a radar's elements, and of its design's virtual array. */
#pragma once

#include "lib/design/design.h"
#include "tools/plot/figure.h"

/* `design` may be NULL. */
MUST_CHECK Status draw_array(Arena *arena, const Radar *radar, const Design *design,
                             Figure *figure);
