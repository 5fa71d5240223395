/* Grating lobes: shifts of (u, v) that leave the response of a periodic array as it is. */
#pragma once

#include "lib/estimate/estimate.h"
#include "lib/estimate/search.h"

enum { MOST_ALIASES = 32 };

typedef struct {
    size_t count;
    Direction shift[MOST_ALIASES]; /* the shortest, each standing for its opposite too */
} Aliases;

/* Those that are short enough to matter to the grid's sector. */
MUST_CHECK Status aliases_find(Arena *scratch, const SearchGrid *grid, Aliases *aliases);

/* Move an estimate to its twin that suits the sector best, and flag it if it lies outside the
 * sector or another twin lies inside too. */
void aliases_settle(const Aliases *aliases, const SearchGrid *grid, Estimate *estimate);
