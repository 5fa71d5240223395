#include "lib/radar/array_shape.h"

/* Positions that stray less from a plane, in wavelengths rms, can hardly tell its two sides. */
#define THIN 0.01

/* Heights that vary less than this, in wavelengths rms, are level. */
#define LEVEL 2e-3

Covariance3 array_covariance3(Array array)
{
    Covariance3 shape = {0};
    double centre[3];
    for (size_t axis = 0; axis < 3; axis++)
        centre[axis] = array_centroid(array, axis);
    for (size_t i = 0; i < array.count; i++)
        for (size_t k = 0; k < 9; k++)
            shape.of[k / 3][k % 3] += (array_coordinate(array, i, k / 3) - centre[k / 3]) *
                                      (array_coordinate(array, i, k % 3) - centre[k % 3]) /
                                      (double)array.count;
    return shape;
}

Covariance3 covariance3_sum(Covariance3 a, Covariance3 b)
{
    for (size_t k = 0; k < 9; k++)
        a.of[k / 3][k % 3] += b.of[k / 3][k % 3];
    return a;
}

/* Its largest eigenvector is the smallest of `shape`, and its trace is 0 for a line. */
static Covariance3 adjugate(Covariance3 shape)
{
    Covariance3 result;
    for (size_t k = 0; k < 9; k++) {
        const size_t r[2] = {(k / 3 + 1) % 3, (k / 3 + 2) % 3}, c[2] = {(k + 1) % 3, (k + 2) % 3};
        result.of[k / 3][k % 3] = shape.of[r[0]][c[0]] * shape.of[r[1]][c[1]] -
                                  shape.of[r[0]][c[1]] * shape.of[r[1]][c[0]];
    }
    return result;
}

static double trace(Covariance3 shape)
{
    return shape.of[0][0] + shape.of[1][1] + shape.of[2][2];
}

static Covariance2 seen_from_above(Covariance3 shape)
{
    return (Covariance2){shape.of[0][0], shape.of[0][1], shape.of[1][1]};
}

Span shape_span(Covariance3 shape)
{
    const Span above = span_of(seen_from_above(shape));
    if (above == SPAN_PLANE || shape.of[2][2] < square(LEVEL))
        return above;
    return trace(adjugate(shape)) > square(LEVEL) * trace(shape) ? SPAN_PLANE : SPAN_SLANTED;
}

bool array_is_row(Array array, size_t axis)
{
    const double steepest = 5; /* height over distance along the row */
    for (size_t i = 0; array.z && i < array.count; i++)
        for (size_t j = 0; j < i; j++)
            if (fabs(array.z[i] - array.z[j]) >
                steepest * fabs(array.xy[2 * i + axis] - array.xy[2 * j + axis]) + LEVEL)
                return false;
    return true;
}

bool shape_is_tilted_plane(Covariance3 shape, double normal[3])
{
    if (shape.of[2][2] < square(LEVEL) || shape_span(shape) != SPAN_PLANE)
        return false;
    const Covariance3 inverse = adjugate(shape);
    size_t row = 0;
    for (size_t i = 1; i < 3; i++)
        row = inverse.of[i][i] > inverse.of[row][row] ? i : row;
    const double *const along = inverse.of[row];
    const double length =
        copysign(sqrt(square(along[0]) + square(along[1]) + square(along[2])), along[2]);
    double thickness = 0;
    for (size_t axis = 0; axis < 3; axis++)
        normal[axis] = along[axis] / length;
    for (size_t k = 0; k < 9; k++)
        thickness += normal[k / 3] * shape.of[k / 3][k % 3] * normal[k % 3];
    return thickness < square(THIN);
}

double shape_tilt(Covariance3 shape)
{
    const double rounding = 1e-9 * trace(shape) + 1e-100; /* lets a line have a slope too */
    const double xx = shape.of[0][0] + rounding, xy = shape.of[0][1],
                 yy = shape.of[1][1] + rounding;
    const double xz = shape.of[0][2], yz = shape.of[1][2];
    return atan2(hypot(yy * xz - xy * yz, xx * yz - xy * xz), xx * yy - xy * xy) / DEGREE;
}
