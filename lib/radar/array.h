/* Element positions, in wavelengths. */
#pragma once

#include "lib/base/arena.h"
#include "lib/radar/direction.h"

typedef struct {
    size_t count;
    const double *xy; /* [count, 2] */
    const double *z;  /* [count]; NULL for an array in the x-y plane */
} Array;

/* What the elements fill, and so which direction cosines they can tell. */
typedef enum { SPAN_POINT, SPAN_X, SPAN_Y, SPAN_SLANTED, SPAN_PLANE } Span;

static inline bool span_is_axis(Span span)
{
    return span == SPAN_X || span == SPAN_Y;
}

/* Whether the cosine on `axis` (0 for u, 1 for v) can be told. */
static inline bool span_sees(Span span, size_t axis)
{
    return span == SPAN_PLANE || span == (axis ? SPAN_Y : SPAN_X);
}

/* The cosines that a line cannot tell set to 0. */
static inline Direction span_project(Span span, Direction d)
{
    return (Direction){span == SPAN_Y ? 0 : d.u, span == SPAN_X ? 0 : d.v};
}

/* The covariance of the positions; that of a sum co-array is the sum of its parts'. */
Covariance2 array_covariance(Array array);
Span span_of(Covariance2 spread);

/* Fails, with advice, unless the span is a plane or a line along an axis. */
MUST_CHECK Status span_check(Span span);

/* An element's x, y or z, for an `axis` of 0, 1 or 2. */
double array_coordinate(Array array, size_t element, size_t axis);

/* The mean position, and the width of the bounding box, on `axis`, which is 2 for z. */
double array_centroid(Array array, size_t axis);
double array_extent(Array array, size_t axis);

/* The variance of z. */
double array_depth(Array array);

/* A copy with the centroid at the origin, times `scale`; without z if all are level. Check the
 * arena. */
Array array_centred(Arena *arena, Array array, double scale);

/* A position tx + rx for every pair, tx-major. Check the arena. */
Array array_sum(Arena *arena, Array tx, Array rx);

/* A size[0] x size[1] grid around the origin, each coordinate moved by up to +-jitter; and `picks`
 * different elements of it, in the grid's order. */
MUST_CHECK Status array_jittered(Arena *arena, const size_t size[2], double spacing, double jitter,
                                 uint64_t seed, size_t picks, Array *grid, Array *picked);
