/* Directions from a text table. */
#pragma once

#include "lib/radar/array.h"

typedef struct {
    size_t count;
    const Angles *at;    /* theta may be negative, as a turntable counts it */
    const size_t *lines; /* where each stands in the file */
    bool has_phi;        /* without it, phi is 0 */
} DirectionTable;

/* The columns are theta and phi, in degrees unless their header says radians. A column `block` must
 * count the rows. */
MUST_CHECK Status directions_parse(Arena *arena, const char *bytes, size_t size,
                                   DirectionTable *directions);
MUST_CHECK Status directions_read(Arena *arena, const char *path, DirectionTable *directions);
