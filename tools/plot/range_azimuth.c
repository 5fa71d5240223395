#include "tools/plot/range_azimuth.h"

/* Azimuths over the half circle, and pixels along the boresight. */
enum { AZIMUTHS = 721, PIXELS = 320 };

/* Between two nodes of an axis, whose values lie `step` apart; NaN off the axis. */
static double level_at(const GridAxis *axis, const double *levels, size_t step, double cosine)
{
    const double place = (cosine - axis->first) / axis->step, last = (double)axis->count - 1;
    if (!(place > -0.5 && place < last + 0.5))
        return NAN;
    const size_t below = (size_t)clamp(place, 0, last),
                 above = size_min(below + 1, axis->count - 1);
    const double low = levels[below * step], high = levels[above * step];
    if (!isfinite(low) || !isfinite(high))
        return fmax(low, high);
    return low + (high - low) * clamp(place - (double)below, 0, 1);
}

/* polar [maps, AZIMUTHS]. At elevation e and azimuth a, v = sin(e) and u = cos(e) sin(a). */
static void to_azimuths(const BlockView *block_view, double *polar)
{
    const GridAxis *const u = &block_view->grid[0], *const v = &block_view->grid[1];
    double sines[AZIMUTHS];
    for (size_t a = 0; a < AZIMUTHS; a++)
        sines[a] = -cos(PI * (double)a / (AZIMUTHS - 1));
    for (size_t r = 0; r < block_view->maps; r++) {
        const double *const levels = block_view->levels + r * u->count * v->count;
        double *const ring = polar + r * AZIMUTHS;
        for (size_t a = 0; a < AZIMUTHS; a++)
            ring[a] = u->count == 1 ? level_at(v, levels, 1, sines[a]) : NAN;
        for (size_t j = 0; u->count > 1 && j < v->count; j++) {
            const double flat = sqrt(1 - square(v->first + v->step * (double)j));
            for (size_t a = 0; a < AZIMUTHS; a++)
                ring[a] = fmax(ring[a], level_at(u, levels + j, v->count, flat * sines[a]));
        }
    }
}

/* The highest of the bins within a pixel, so that no peak is lost. */
static double pixel_level(const GridAxis *range, const double *polar, double pixel, double x,
                          double z)
{
    const double bin = (hypot(x, z) - range->first) / range->step;
    const double reach = fmax(0.5 * pixel / range->step - 0.5, 0), last = (double)range->count - 1;
    if (!(bin > -0.5 && bin < last + 0.5))
        return NAN;
    const size_t a = (size_t)round((atan2(x, z) / PI + 0.5) * (AZIMUTHS - 1));
    const size_t to = (size_t)clamp(round(bin + reach), 0, last);
    double level = NAN;
    for (size_t r = (size_t)clamp(round(bin - reach), 0, last); r <= to; r++)
        level = fmax(level, polar[r * AZIMUTHS + a]);
    return level;
}

Status range_azimuth_map(Arena *arena, const BlockView *block_view, ColourMap *map)
{
    const GridAxis *const range = &block_view->range;
    const double farthest = range->first + ((double)range->count - 0.5) * range->step;
    const double pixel = farthest / PIXELS;
    const size_t width = (size_t)2 * PIXELS;
    double *const polar = ARRAY(arena, double, size_product(block_view->maps, AZIMUTHS));
    double *const values = ARRAY(arena, double, size_product(width, PIXELS));
    TRY(arena_check(arena));
    to_azimuths(block_view, polar);
    *map = (ColourMap){{pixel / 2 - farthest, pixel / 2}, {pixel, pixel}, {width, PIXELS}, values};
    for (size_t i = 0; i < width; i++)
        for (size_t j = 0; j < PIXELS; j++)
            values[i * PIXELS + j] =
                pixel_level(range, polar, pixel, map->first[0] + pixel * (double)i,
                            map->first[1] + pixel * (double)j);
    return TB_OK;
}
