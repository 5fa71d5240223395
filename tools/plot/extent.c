#include "tools/plot/extent.h"

#include "lib/base/numbers.h"

enum { COLOURS = 2 };

/* A share of the width on either side. */
#define MARGIN 0.06

static void include(Reach *reach, size_t axis, double value)
{
    if (!(fabs(value) < 1e100))
        return;
    reach->low[axis] = reach->known[axis] ? fmin(reach->low[axis], value) : value;
    reach->high[axis] = reach->known[axis] ? fmax(reach->high[axis], value) : value;
    reach->known[axis] = true;
}

static void add_map(Reach *reach, const ColourMap *map)
{
    reach->has_map = true;
    reach->depth = map->depth;
    for (size_t axis = 0; axis < 2; axis++) {
        include(reach, axis, map->first[axis] - 0.5 * map->step[axis]);
        include(reach, axis, map->first[axis] + ((double)map->size[axis] - 0.5) * map->step[axis]);
    }
    for (size_t i = 0; i < map->size[0] * map->size[1]; i++)
        include(reach, COLOURS, map->values[i]);
}

static void add_curve(Reach *reach, const Curve *curve)
{
    const double *const numbers = (const void *)curve->points.bytes;
    for (size_t i = 0; i < curve->points.size / sizeof *numbers; i++)
        if (i % 3 != COLOURS || curve->style == STYLE_SHADED)
            include(reach, i % 3, numbers[i]);
}

void extent_add(Extent *extent, const Figure *figure)
{
    for (size_t p = 0; p < figure->panel_count; p++) {
        const Panel *const panel = &figure->panels[p];
        extent->panels[p].diverging = panel->diverging;
        if (panel->map.values)
            add_map(&extent->panels[p], &panel->map);
        for (size_t i = 0; !panel->map.values && i < panel->curve_count; i++)
            add_curve(&extent->panels[p], &panel->curves[i]);
    }
}

void reach_ends(const Reach *reach, size_t axis, double ends[2])
{
    double low = reach->low[axis], high = reach->high[axis];
    if (axis == COLOURS && reach->diverging) {
        const double slowest = 0.1; /* or the noise of still targets would fill the scale */
        high = fmax(fmax(high, -low), slowest);
        low = -high;
    } else if (axis == COLOURS) {
        low = reach->depth > 0 ? fmax(low, high - reach->depth) : low;
        low = fmin(low, high - 1e-9 * (1e-9 + fabs(high)));
    } else if (!reach->has_map) {
        const double margin = high > low ? MARGIN * (high - low) : 1;
        low -= margin;
        high += margin;
    }
    ends[0] = low;
    ends[1] = high;
}
