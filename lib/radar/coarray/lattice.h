/* The search for the largest filled grid or line among sites. */
#pragma once

#include "lib/radar/coarray/sites.h"

#define COARRAY_CHOICES "largest|grid|line"

typedef enum { KEEP_LARGEST, KEEP_GRID, KEEP_LINE } CoarrayChoice;

typedef struct {
    size_t size[2]; /* zeros if there is none */
    double spacing[2];
    const size_t *sites; /* [size[1], size[0]] */
    bool exhaustive;     /* false if the search stopped before it had tried every spacing */
} Lattice;

/* Nodes are at least four tolerances apart. Ties are settled as coarray_find says. The list of
 * sites lies in the arena. */
MUST_CHECK Status lattice_find(Arena *arena, Sites *sites, CoarrayChoice choice, Lattice *lattice);
