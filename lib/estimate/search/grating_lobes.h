/* Grating lobes: shifts of (u, v) that leave the response of a periodic array as it is. */
#pragma once

#include "lib/estimate/model/estimate.h"
#include "lib/estimate/search/search_grid.h"

enum { MOST_ALIASES = 32 };

typedef struct {
    size_t count;
    Direction shift[MOST_ALIASES]; /* the shortest, each standing for its opposite too */
} Aliases;

/* Those that are short enough to matter to the grid's sector. A response with patterns or heights
 * has none, and its aliases show only as rivals of each estimate, but for a tilted plane's mirror
 * image. */
MUST_CHECK Status aliases_find(Arena *scratch, const SearchGrid *grid, Aliases *aliases);

/* The alias of a direction that suits the sector best. */
Direction aliases_settle(const Aliases *aliases, const SearchGrid *grid, Direction direction);

/* Whether an alias lies in the sector, or would if the estimate were off by a few standard errors.
 */
bool aliases_compete(const Aliases *aliases, const SearchGrid *grid, Direction at,
                     Covariance2 spread);

/* Whether `a` lies within so many beams of `b`, or of an alias of it. */
bool aliases_near(const Aliases *aliases, const SearchGrid *grid, Direction a, Direction b,
                  double beams);
