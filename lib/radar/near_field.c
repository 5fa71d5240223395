#include "lib/radar/near_field.h"

/* Radians. A wavefront whose curvature gives no more phase than this is flat. */
#define FLAT 1e-3

/* In arrays shorter than so many wavelengths, ordinary errors look like any offset. */
#define TELLING 4

bool near_knows_offset(const Radar *radar)
{
    const double touching = 1e-6;
    for (size_t m = 0; m < radar->tx.count && radar_is_fmcw(radar); m++)
        for (size_t n = 0; n < radar->rx.count; n++) {
            double apart = 0;
            for (size_t axis = 0; axis < 3; axis++)
                apart += fabs(array_coordinate(radar->tx, m, axis) -
                              array_coordinate(radar->rx, n, axis));
            if (apart < touching)
                return false;
        }
    return true;
}

/* The largest distance of an element from the centroid. */
static double radius(Array array)
{
    double centre[3], most = 0;
    for (size_t axis = 0; axis < 3; axis++)
        centre[axis] = array_centroid(array, axis);
    for (size_t i = 0; i < array.count; i++) {
        double sum = 0;
        for (size_t axis = 0; axis < 3; axis++)
            sum += square(array_coordinate(array, i, axis) - centre[axis]);
        most = fmax(most, sum);
    }
    return sqrt(most);
}

NearField near_field_of(const Radar *radar)
{
    if (radar->passive || radar->frequency == 0 || radar_range_step(radar) == 0)
        return (NearField){0};
    double apart = 0;
    for (size_t axis = 0; axis < 3; axis++)
        apart += square(array_centroid(radar->tx, axis) - array_centroid(radar->rx, axis));
    const bool known = near_knows_offset(radar);
    bool seeks[2];
    for (size_t axis = 0; axis < 2; axis++)
        seeks[axis] =
            !known && fmin(array_extent(radar->tx, axis), array_extent(radar->rx, axis)) > TELLING;
    const double half = known ? sqrt(apart) / 2 : 0;
    const double tx = radius(radar->tx) + half, rx = radius(radar->rx) + half;
    const double per_metre = radar->frequency / LIGHT_SPEED;
    return (NearField){per_metre,
                       per_metre * radar_range_step(radar),
                       2 * fmax(tx, rx),
                       PI * (square(tx) + square(rx) - 2 * square(half)),
                       known,
                       {seeks[0], seeks[1]}};
}

double near_range(const NearField *near_field, double metres)
{
    const double range = metres * near_field->per_metre;
    return range > near_field->nearest && near_bend(near_field, range) > FLAT ? range : 0;
}

Phrase near_doubt(const NearField *near_field, double metres)
{
    const double marked_bend = 0.3, centimetre = 0.01;
    if (near_field->knows_offset ||
        near_bend(near_field, near_range(near_field, metres)) < marked_bend)
        return (Phrase){0};
    return phrase("the positions do not tell how far the transmitters stand from the receivers; at "
                  "%.2g m each cm of that can turn a direction by %.2g degrees: give --tx and --rx "
                  "from one origin",
                  metres, centimetre / (2 * metres) / DEGREE);
}
