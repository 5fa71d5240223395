/* Finds targets outside the sector of a transmit design. Through a sidelobe the virtual array sees
 * one much as if it were inside, and only the receivers tell otherwise. Their positions may be
 * wrong, which does ESPRIT no harm, so they count against an estimate only if they fit another
 * direction.
 */
#pragma once

#include "lib/estimate/esprit/unfold.h"
#include "lib/estimate/search/search_grid.h"

/* The hemisphere; it has no points if it would be too large. */
MUST_CHECK Status out_of_sector_prepare(Arena *arena, const Radar *radar, const Response *response,
                                        SearchGrid *grid);

typedef struct {
    const Unfolding *unfolding;
    const Snapshots *white;
    const Model *model; /* fitted to those, with */
    const Manifold *manifold;
    double variance; /* of the noise */
} OutOfSectorInput;

/* *found is whether target k came from somewhere else, and *from is that place. */
MUST_CHECK Status out_of_sector_find(Arena *scratch, const SearchGrid *grid,
                                     const OutOfSectorInput *input, size_t k, bool *found,
                                     Direction *from);
