/* The distinct places among positions that are known only to a tolerance, arranged for walking
 * along either axis. */
#pragma once

#include "lib/radar/array.h"
#include "lib/radar/coarray/uniform_spacing.h"

#define NO_SITE SIZE_MAX

/* Positions within twice the tolerance of one another, which may therefore be one node of a grid.
 */
typedef struct {
    Interval node[2]; /* where that can lie: within the tolerance of one of them */
    size_t home[2];   /* its own entry in the strips along each axis */
} Site;

/* A strip lists, in order along an axis, every site that may be in line with one of its own. */
typedef struct {
    double strip, along;
    size_t site;
} StripEntry;

typedef struct {
    double tolerance;
    size_t count;
    Site *at;        /* by rising x, then y */
    size_t *site_of; /* for each position */
    StripEntry *strips[2];
    size_t entries; /* of each axis's strips */
    double highest[2];
    size_t looks; /* how many entries have been looked at: a measure of work */
} Sites;

/* Fails if there are more than LIMIT_VIRTUAL_ELEMENTS. */
MUST_CHECK Status sites_create(Arena *arena, Array positions, double tolerance, Sites *sites);

/* A walk along `axis` through the sites that are in line with the one where it began. */
typedef struct {
    size_t axis, entry;
    Interval across; /* where the line can lie; the walker may narrow it */
} Walk;

Walk walk_from(const Sites *sites, size_t site, size_t axis);

/* Go on to the next site, or give NO_SITE. */
size_t walk_next(Sites *sites, Walk *walk);

/* Go on to the site nearest `aim` of those whose node can lie in `window`; or stay, and give
 * NO_SITE. */
size_t walk_to(Sites *sites, Walk *walk, Interval window, double aim);
