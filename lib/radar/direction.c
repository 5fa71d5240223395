#include "lib/radar/direction.h"

Direction direction_of(Angles angles)
{
    const double sine = sin(angles.theta * DEGREE);
    return (Direction){sine * cos(angles.phi * DEGREE), sine * sin(angles.phi * DEGREE)};
}

double wrap_degrees(double angle)
{
    return angle - 360 * ceil((angle - 180) / 360);
}

static double sine_of(Direction direction)
{
    return direction_distance(direction, (Direction){0, 0});
}

Angles angles_of(Direction direction)
{
    const double sine = sine_of(direction);
    const double phi = sine < ZENITH_SINE ? 0 : atan2(direction.v, direction.u) / DEGREE;
    return (Angles){sine < 1 ? asin(sine) / DEGREE : 90, wrap_degrees(phi)};
}

/* The unit vector away from the zenith, and degrees of each angle per unit of distance. */
static Direction outward(Direction at, Angles *rate)
{
    const double sine = sine_of(at);
    rate->theta = sine < 1 ? 1 / (DEGREE * sqrt(1 - square(sine))) : INFINITY;
    rate->phi = sine < ZENITH_SINE ? INFINITY : 1 / (DEGREE * sine);
    return sine < ZENITH_SINE ? (Direction){1, 0} : (Direction){at.u / sine, at.v / sine};
}

static double at_rate(double distance, double rate)
{
    return distance == 0 ? 0 : distance * rate;
}

Angles angles_change(Direction at, Direction change)
{
    Angles rate;
    const Direction r = outward(at, &rate);
    return (Angles){at_rate(r.u * change.u + r.v * change.v, rate.theta),
                    at_rate(r.u * change.v - r.v * change.u, rate.phi)};
}

Angles angles_deviation(Direction at, Covariance2 spread)
{
    Angles rate;
    const Direction r = outward(at, &rate);
    const double mixed = 2 * r.u * r.v * spread.uv;
    const double radial = square(r.u) * spread.uu + mixed + square(r.v) * spread.vv;
    const double across = square(r.v) * spread.uu - mixed + square(r.u) * spread.vv;
    return (Angles){at_rate(sqrt(fmax(radial, 0)), rate.theta),
                    at_rate(sqrt(fmax(across, 0)), rate.phi)};
}

void direction_vector(Direction direction, double xyz[3])
{
    const double length = fmax(hypot(direction.u, direction.v), 1);
    xyz[0] = direction.u / length;
    xyz[1] = direction.v / length;
    xyz[2] = sqrt(fmax(1 - square(xyz[0]) - square(xyz[1]), 0));
}
