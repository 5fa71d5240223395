/* The picture of one antenna's pattern, through the coupling. Maps lie in the arena. */
#pragma once

#include "lib/radar/radar.h"
#include "tools/plot/figure.h"

typedef enum { AMONG_REAL, AMONG_TRANSMITTERS, AMONG_RECEIVERS } Among;

typedef struct {
    Among among; /* AMONG_REAL: the transmitters, unless they are ideal */
    size_t index;
} Element;

/* Its level, and its phase referred to its own position. */
MUST_CHECK Status draw_element(Arena *arena, const Radar *radar, Element element, Figure *figure);
