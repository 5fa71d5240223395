/* Fits a uniform spacing to positions that are known only to a tolerance. All the ways to lay
 * evenly spaced marks, origin + i step, so that each falls in an interval of its own. Every
 * interval is two half-planes in (origin, step), so what is left is a convex polygon. */
#pragma once

#include "lib/base/arena.h"

typedef struct {
    double low, high;
} Interval;

static inline Interval interval_overlap(Interval a, Interval b)
{
    return (Interval){a.low > b.low ? a.low : b.low, a.high < b.high ? a.high : b.high};
}

static inline bool intervals_meet(Interval a, Interval b)
{
    const Interval overlap = interval_overlap(a, b);
    return overlap.low <= overlap.high;
}

static inline double interval_middle(Interval interval)
{
    return 0.5 * (interval.low + interval.high);
}

typedef struct {
    double origin, step;
} Spacing;

typedef struct {
    Spacing *corners, *spare;
    size_t count, capacity;
    double least_step;
} SpacingSet;

/* For up to `marks` marks, at least `least_step` apart. Check the arena. */
SpacingSet spacing_set_create(Arena *arena, size_t marks, double least_step);

/* Begin again, with marks 0 and 1. This and the next give false if no way is left. */
bool spacing_set_start(SpacingSet *spacing_set, Interval first, Interval second);
bool spacing_set_pin(SpacingSet *spacing_set, size_t mark, Interval interval);

/* Where a mark can fall. This and the next need a way to be left. */
Interval spacing_set_reach(const SpacingSet *spacing_set, size_t mark);

/* A way that lies well inside the rest. */
Spacing spacing_set_middle(const SpacingSet *spacing_set);
