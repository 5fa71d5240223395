/* What positions fill in three dimensions: a line, a plane at some tilt, or a volume. */
#pragma once

#include "lib/radar/array.h"

/* The covariance of x, y and z; that of a sum co-array is the sum of its parts'. */
typedef struct {
    double of[3][3];
} Covariance3;

Covariance3 array_covariance3(Array array);
Covariance3 covariance3_sum(Covariance3 a, Covariance3 b);

/* A plane that stands upright tells two angles, as one that lies does. A line must be level. */
Span shape_span(Covariance3 shape);

/* Whether the elements form one row along `axis`, which may bend up and down as an arc does. */
bool array_is_row(Array array, size_t axis);

/* Whether the positions lie in a plane that is not level; if so, that plane's upward unit normal.
 */
bool shape_is_tilted_plane(Covariance3 shape, double normal[3]);

/* The slope, in degrees, of the plane or line that fits the heights best. */
double shape_tilt(Covariance3 shape);
