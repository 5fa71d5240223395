/* A coloured map for gnuplot. One that has more points than can be shown keeps its peaks. */
#pragma once

#include "lib/base/buffer.h"
#include "tools/plot/figure.h"

/* The data block $map of places and letters, which darken from ends[0] to ends[1]. */
void map_as_letters(const ColourMap *map, const double ends[2], Buffer *script);

/* Its part of a plot command, and the bytes that must follow that command's line. */
Phrase map_image_source(const ColourMap *map);
void map_image_bytes(const ColourMap *map, Buffer *script);
