#include "lib/radar/coarray/sites.h"

#include <stdlib.h>

#include "lib/base/limits.h"
#include "lib/base/sorted.h"

/* A site is listed in its own strip and in those on either side. */
enum { LISTINGS = 3 };

typedef struct {
    double key, other;
    size_t position;
} Point;

static int by_key(const void *left, const void *right)
{
    return compare_numbers(((const Point *)left)->key, ((const Point *)right)->key);
}

static int by_strip(const void *left, const void *right)
{
    const StripEntry *const a = left, *const b = right;
    if (a->strip != b->strip)
        return compare_numbers(a->strip, b->strip);
    if (a->along != b->along)
        return compare_numbers(a->along, b->along);
    return compare_numbers((double)a->site, (double)b->site);
}

/* How many of the sorted points lie within `width` of the first. */
static size_t band_size(const Point *points, size_t count, double width)
{
    size_t size = 1;
    while (size < count && points[size].key - points[0].key <= width)
        size++;
    return size;
}

/* The points' keys are their y, in order. */
static void add_site(Sites *sites, const Point *points, size_t count)
{
    const double tolerance = sites->tolerance;
    Interval x = {INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++) {
        x = (Interval){fmin(x.low, points[i].other), fmax(x.high, points[i].other)};
        sites->site_of[points[i].position] = sites->count;
    }
    sites->at[sites->count++] =
        (Site){{{x.low - tolerance, x.high + tolerance},
                {points[0].key - tolerance, points[count - 1].key + tolerance}}};
}

/* Cut into bands along x, and those along y. Nodes more than four tolerances apart each get a site
 * with all their positions. */
static void gather(Sites *sites, Array positions, Point *points)
{
    const double width = 2 * sites->tolerance;
    for (size_t i = 0; i < positions.count; i++)
        points[i] = (Point){positions.xy[2 * i], positions.xy[2 * i + 1], i};
    qsort(points, positions.count, sizeof *points, by_key);
    for (size_t first = 0; first < positions.count;) {
        const size_t end = first + band_size(points + first, positions.count - first, width);
        for (size_t i = first; i < end; i++)
            points[i] = (Point){points[i].other, points[i].key, points[i].position};
        qsort(points + first, end - first, sizeof *points, by_key);
        while (first < end) {
            const size_t size = band_size(points + first, end - first, width);
            add_site(sites, points + first, size);
            first += size;
        }
    }
}

/* The middles of sites that are in line differ by at most four tolerances. */
static double strip_of(const Sites *sites, size_t site, size_t axis)
{
    return floor(interval_middle(sites->at[site].node[1 - axis]) / (4 * sites->tolerance));
}

static void lay_strips(Sites *sites, size_t axis)
{
    StripEntry *const entries = sites->strips[axis];
    sites->highest[axis] = -INFINITY;
    for (size_t site = 0; site < sites->count; site++) {
        const Interval node = sites->at[site].node[axis];
        sites->highest[axis] = fmax(sites->highest[axis], node.high);
        for (size_t i = 0; i < LISTINGS; i++)
            entries[LISTINGS * site + i] = (StripEntry){strip_of(sites, site, axis) + (double)i - 1,
                                                        interval_middle(node), site};
    }
    qsort(entries, sites->entries, sizeof *entries, by_strip);
    for (size_t i = 0; i < sites->entries; i++)
        if (entries[i].strip == strip_of(sites, entries[i].site, axis))
            sites->at[entries[i].site].home[axis] = i;
}

Status sites_create(Arena *arena, Array positions, double tolerance, Sites *sites)
{
    *sites = (Sites){.tolerance = tolerance,
                     .at = ARRAY(arena, Site, positions.count),
                     .site_of = ARRAY(arena, size_t, positions.count)};
    Point *const points = ARRAY(arena, Point, positions.count);
    TRY(arena_check(arena));
    gather(sites, positions, points);
    if (sites->count > LIMIT_VIRTUAL_ELEMENTS)
        return FAIL(TB_BAD_DATA,
                    "the co-array has %zu positions, beyond the limit of %zu: use fewer antennas, "
                    "or tb-ml",
                    sites->count, LIMIT_VIRTUAL_ELEMENTS);
    sites->entries = LISTINGS * sites->count;
    for (size_t axis = 0; axis < 2; axis++) {
        sites->strips[axis] = ARRAY(arena, StripEntry, sites->entries);
        TRY(arena_check(arena));
        lay_strips(sites, axis);
    }
    return TB_OK;
}

Walk walk_from(const Sites *sites, size_t site, size_t axis)
{
    return (Walk){axis, sites->at[site].home[axis], sites->at[site].node[1 - axis]};
}

/* Whether an entry is in the walk's strip, and not beyond `along`. */
static bool is_up_to(Sites *sites, const Walk *walk, size_t entry, double along)
{
    const StripEntry *const entries = sites->strips[walk->axis];
    sites->looks++;
    return entry < sites->entries && entries[entry].strip == entries[walk->entry].strip &&
           entries[entry].along <= along;
}

size_t walk_next(Sites *sites, Walk *walk)
{
    while (is_up_to(sites, walk, walk->entry + 1, INFINITY)) {
        const size_t site = sites->strips[walk->axis][++walk->entry].site;
        if (intervals_meet(sites->at[site].node[1 - walk->axis], walk->across))
            return site;
    }
    return NO_SITE;
}

size_t walk_to(Sites *sites, Walk *walk, Interval window, double aim)
{
    const size_t axis = walk->axis;
    const double margin = 2 * sites->tolerance; /* from a site's middle to the end of its node */
    /* The window is mostly near, so the strides first grow and then shrink. */
    size_t entry = walk->entry, stride = 1;
    for (; is_up_to(sites, walk, entry + stride, window.low - margin); stride *= 2)
        entry += stride;
    while ((stride /= 2) > 0)
        if (is_up_to(sites, walk, entry + stride, window.low - margin))
            entry += stride;
    size_t nearest = NO_SITE;
    double least = INFINITY;
    while (is_up_to(sites, walk, ++entry, window.high + margin)) {
        const StripEntry *const listed = &sites->strips[axis][entry];
        const Interval *const node = sites->at[listed->site].node;
        const double miss = fabs(listed->along - aim) +
                            fabs(interval_middle(node[1 - axis]) - interval_middle(walk->across));
        if (miss < least && intervals_meet(node[axis], window) &&
            intervals_meet(node[1 - axis], walk->across)) {
            least = miss;
            nearest = listed->site;
            walk->entry = entry;
        }
    }
    return nearest;
}
