/* How far the axes and the colours of a figure reach, or those of all frames of an animation. */
#pragma once

#include "tools/plot/figure.h"

/* Of x, y and the colours. */
typedef struct {
    bool known[3];
    double low[3], high[3];
    bool has_map, diverging;
    double depth; /* of the map */
} Reach;

/* Zeroed, it holds nothing. */
typedef struct {
    Reach panels[2];
} Extent;

void extent_add(Extent *extent, const Figure *figure);

/* The ends of an axis as it is drawn: never equal, and with a margin around points. */
void reach_ends(const Reach *reach, size_t axis, double ends[2]);
