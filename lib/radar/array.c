#include "lib/radar/array.h"

#include "lib/base/random.h"

/* Positions that stray less than this from a line, in wavelengths rms, were meant to be on it. */
#define STRAY 2e-3

double array_coordinate(Array array, size_t element, size_t axis)
{
    if (axis < 2)
        return array.xy[2 * element + axis];
    return array.z ? array.z[element] : 0;
}

double array_centroid(Array array, size_t axis)
{
    double sum = 0;
    for (size_t i = 0; i < array.count; i++)
        sum += array_coordinate(array, i, axis);
    return sum / (double)array.count;
}

Covariance2 array_covariance(Array array)
{
    const double x0 = array_centroid(array, 0);
    const double y0 = array_centroid(array, 1);
    const double count = (double)array.count;
    Covariance2 spread = {0};
    for (size_t i = 0; i < array.count; i++) {
        const double x = array.xy[2 * i] - x0, y = array.xy[2 * i + 1] - y0;
        spread.uu += x * x / count;
        spread.uv += x * y / count;
        spread.vv += y * y / count;
    }
    return spread;
}

double array_depth(Array array)
{
    const double mean = array_centroid(array, 2);
    double sum = 0;
    for (size_t i = 0; array.z && i < array.count; i++)
        sum += square(array.z[i] - mean);
    return sum / (double)array.count;
}

Span span_of(Covariance2 spread)
{
    const bool has_x = spread.uu > square(STRAY), has_y = spread.vv > square(STRAY);
    if (!has_x)
        return has_y ? SPAN_Y : SPAN_POINT;
    if (!has_y)
        return SPAN_X;
    const double thinnest =
        0.5 * (spread.uu + spread.vv) - hypot(0.5 * (spread.uu - spread.vv), spread.uv);
    return thinnest > square(STRAY) ? SPAN_PLANE : SPAN_SLANTED;
}

Status span_check(Span span)
{
    if (span == SPAN_POINT)
        return FAIL(TB_BAD_DATA, "all elements lie at one point, which tells no direction: check "
                                 "the positions and their --units in tb-radar");
    if (span == SPAN_SLANTED)
        return FAIL(TB_BAD_DATA, "the elements lie on one slanted line, which tells one angle "
                                 "only: give their positions along x, with y = 0 and no z");
    return TB_OK;
}

double array_extent(Array array, size_t axis)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < array.count; i++) {
        low = fmin(low, array_coordinate(array, i, axis));
        high = fmax(high, array_coordinate(array, i, axis));
    }
    return high - low;
}

Array array_centred(Arena *arena, Array array, double scale)
{
    double *const xy = ARRAY(arena, double, 2 * array.count);
    const double mean[2] = {array_centroid(array, 0), array_centroid(array, 1)};
    for (size_t i = 0; xy && i < 2 * array.count; i++)
        xy[i] = scale * (array.xy[i] - mean[i % 2]);
    double *const z = array_extent(array, 2) > 0 ? ARRAY(arena, double, array.count) : NULL;
    const double height = array_centroid(array, 2);
    for (size_t i = 0; z && i < array.count; i++)
        z[i] = scale * (array_coordinate(array, i, 2) - height);
    return (Array){array.count, xy, z};
}

Array array_sum(Arena *arena, Array tx, Array rx)
{
    const size_t count = tx.count * rx.count;
    double *const xy = ARRAY(arena, double, 2 * count);
    for (size_t c = 0; xy && c < count; c++)
        for (size_t axis = 0; axis < 2; axis++)
            xy[2 * c + axis] = tx.xy[2 * (c / rx.count) + axis] + rx.xy[2 * (c % rx.count) + axis];
    double *const z = tx.z || rx.z ? ARRAY(arena, double, count) : NULL;
    for (size_t c = 0; z && c < count; c++)
        z[c] = array_coordinate(tx, c / rx.count, 2) + array_coordinate(rx, c % rx.count, 2);
    return (Array){count, xy, z};
}

Status array_jittered(Arena *arena, const size_t size[2], double spacing, double jitter,
                      uint64_t seed, size_t picks, Array *grid, Array *picked)
{
    const size_t count = size[0] * size[1];
    double *const xy = ARRAY(arena, double, 2 * count);
    double *chosen = ARRAY(arena, double, 2 * picks);
    TRY(arena_check(arena));
    *grid = (Array){count, xy};
    *picked = (Array){picks, chosen};
    Random random = random_create(seed, 0);
    for (size_t i = 0; i < count; i++) {
        const size_t index[2] = {i / size[1], i % size[1]};
        for (size_t axis = 0; axis < 2; axis++)
            xy[2 * i + axis] = spacing * ((double)index[axis] - 0.5 * (double)(size[axis] - 1)) +
                               jitter * (2 * random_uniform(&random) - 1);
    }
    for (size_t i = 0; i < count && picks > 0; i++) {
        if (random_uniform(&random) * (double)(count - i) >= (double)picks)
            continue;
        *chosen++ = xy[2 * i];
        *chosen++ = xy[2 * i + 1];
        picks--;
    }
    return TB_OK;
}
