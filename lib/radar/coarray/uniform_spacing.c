#include "lib/radar/coarray/uniform_spacing.h"

#include <math.h>

/* The parallelogram of the first two marks, with a corner cut off by the least step. */
enum { FIRST_CORNERS = 5 };

SpacingSet spacing_set_create(Arena *arena, size_t marks, double least_step)
{
    /* Each half-plane adds at most one corner. */
    const size_t capacity = FIRST_CORNERS + 2 * marks;
    return (SpacingSet){ARRAY(arena, Spacing, capacity), ARRAY(arena, Spacing, capacity), 0,
                        capacity, least_step};
}

/* Keep the part where a origin + b step <= c. */
static bool cut(SpacingSet *spacing_set, double a, double b, double c)
{
    Spacing *const kept = spacing_set->spare;
    size_t count = 0;
    for (size_t i = 0; i < spacing_set->count && count + 2 <= spacing_set->capacity; i++) {
        const Spacing from = spacing_set->corners[i],
                      to = spacing_set->corners[i + 1 < spacing_set->count ? i + 1 : 0];
        const double before = a * from.origin + b * from.step - c;
        const double after = a * to.origin + b * to.step - c;
        if (before <= 0)
            kept[count++] = from;
        if ((before < 0 && after > 0) || (before > 0 && after < 0)) {
            const double part = before / (before - after);
            kept[count++] = (Spacing){from.origin + part * (to.origin - from.origin),
                                      from.step + part * (to.step - from.step)};
        }
    }
    spacing_set->spare = spacing_set->corners;
    spacing_set->corners = kept;
    spacing_set->count = count;
    return count > 0;
}

bool spacing_set_start(SpacingSet *spacing_set, Interval first, Interval second)
{
    if (first.low > first.high || second.low > second.high)
        return false;
    spacing_set->count = 0;
    spacing_set->corners[spacing_set->count++] = (Spacing){first.low, second.low - first.low};
    spacing_set->corners[spacing_set->count++] = (Spacing){first.high, second.low - first.high};
    spacing_set->corners[spacing_set->count++] = (Spacing){first.high, second.high - first.high};
    spacing_set->corners[spacing_set->count++] = (Spacing){first.low, second.high - first.low};
    return second.low - first.high >= spacing_set->least_step ||
           cut(spacing_set, 0, -1, -spacing_set->least_step);
}

bool spacing_set_pin(SpacingSet *spacing_set, size_t mark, Interval interval)
{
    return interval.low <= interval.high && cut(spacing_set, 1, (double)mark, interval.high) &&
           cut(spacing_set, -1, -(double)mark, -interval.low);
}

Interval spacing_set_reach(const SpacingSet *spacing_set, size_t mark)
{
    Interval reach = {INFINITY, -INFINITY};
    for (size_t i = 0; i < spacing_set->count; i++) {
        const double at =
            spacing_set->corners[i].origin + (double)mark * spacing_set->corners[i].step;
        reach.low = at < reach.low ? at : reach.low;
        reach.high = at > reach.high ? at : reach.high;
    }
    return reach;
}

/* The middle of the longest diagonal in step. A mean of the corners would lean to where they crowd.
 */
Spacing spacing_set_middle(const SpacingSet *spacing_set)
{
    Spacing least = spacing_set->corners[0], most = least;
    for (size_t i = 1; i < spacing_set->count; i++) {
        if (spacing_set->corners[i].step < least.step)
            least = spacing_set->corners[i];
        if (spacing_set->corners[i].step > most.step)
            most = spacing_set->corners[i];
    }
    return (Spacing){0.5 * (least.origin + most.origin), 0.5 * (least.step + most.step)};
}
