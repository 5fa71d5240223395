#include "lib/radar/ruler.h"

#include <math.h>

/* The parallelogram of the first two marks, with a corner cut off by the least step. */
enum { FIRST_CORNERS = 5 };

Ruler ruler_create(Arena *arena, size_t marks, double least_step)
{
    /* Each half-plane adds at most one corner. */
    const size_t capacity = FIRST_CORNERS + 2 * marks;
    return (Ruler){ARRAY(arena, Marks, capacity), ARRAY(arena, Marks, capacity), 0, capacity,
                   least_step};
}

/* Keep the part where a origin + b step <= c. */
static bool cut(Ruler *ruler, double a, double b, double c)
{
    Marks *const kept = ruler->spare;
    size_t count = 0;
    for (size_t i = 0; i < ruler->count && count + 2 <= ruler->capacity; i++) {
        const Marks from = ruler->corners[i], to = ruler->corners[i + 1 < ruler->count ? i + 1 : 0];
        const double before = a * from.origin + b * from.step - c;
        const double after = a * to.origin + b * to.step - c;
        if (before <= 0)
            kept[count++] = from;
        if ((before < 0 && after > 0) || (before > 0 && after < 0)) {
            const double part = before / (before - after);
            kept[count++] = (Marks){from.origin + part * (to.origin - from.origin),
                                    from.step + part * (to.step - from.step)};
        }
    }
    ruler->spare = ruler->corners;
    ruler->corners = kept;
    ruler->count = count;
    return count > 0;
}

bool ruler_start(Ruler *ruler, Interval first, Interval second)
{
    if (first.low > first.high || second.low > second.high)
        return false;
    ruler->count = 0;
    ruler->corners[ruler->count++] = (Marks){first.low, second.low - first.low};
    ruler->corners[ruler->count++] = (Marks){first.high, second.low - first.high};
    ruler->corners[ruler->count++] = (Marks){first.high, second.high - first.high};
    ruler->corners[ruler->count++] = (Marks){first.low, second.high - first.low};
    return second.low - first.high >= ruler->least_step || cut(ruler, 0, -1, -ruler->least_step);
}

bool ruler_pin(Ruler *ruler, size_t mark, Interval interval)
{
    return interval.low <= interval.high && cut(ruler, 1, (double)mark, interval.high) &&
           cut(ruler, -1, -(double)mark, -interval.low);
}

Interval ruler_reach(const Ruler *ruler, size_t mark)
{
    Interval reach = {INFINITY, -INFINITY};
    for (size_t i = 0; i < ruler->count; i++) {
        const double at = ruler->corners[i].origin + (double)mark * ruler->corners[i].step;
        reach.low = at < reach.low ? at : reach.low;
        reach.high = at > reach.high ? at : reach.high;
    }
    return reach;
}

/* The middle of the longest diagonal in step. A mean of the corners would lean to where they crowd.
 */
Marks ruler_middle(const Ruler *ruler)
{
    Marks least = ruler->corners[0], most = least;
    for (size_t i = 1; i < ruler->count; i++) {
        if (ruler->corners[i].step < least.step)
            least = ruler->corners[i];
        if (ruler->corners[i].step > most.step)
            most = ruler->corners[i];
    }
    return (Marks){0.5 * (least.origin + most.origin), 0.5 * (least.step + most.step)};
}
