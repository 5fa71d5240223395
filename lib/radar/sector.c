#include "lib/radar/sector.h"

Status sector_create(const double theta[2], const double phi[2], Sector *sector)
{
    if (!(theta[0] >= 0 && theta[0] <= theta[1] && theta[1] <= 90))
        return FAIL(TB_BAD_USAGE,
                    "theta %g:%g must rise within 0:90: theta is the angle from the array's "
                    "normal, not an elevation above the horizon. For signed angles use --azimuth "
                    "and --elevation",
                    theta[0], theta[1]);
    const double end = phi[1] < phi[0] ? phi[1] + 360 : phi[1];
    if (!(fabs(phi[0]) <= 360 && end >= phi[0] && end - phi[0] <= 360 + 1e-9))
        return FAIL(TB_BAD_USAGE,
                    "phi %g:%g must start within -360:360 and span at most 360 degrees", phi[0],
                    phi[1]);
    *sector = (Sector){.theta = {theta[0], theta[1]}, .phi = {phi[0], end}};
    return TB_OK;
}

static Status check_signed(const char *name, const double range[2])
{
    if (!(range[0] >= -90 && range[0] <= range[1] && range[1] <= 90))
        return FAIL(TB_BAD_USAGE, "%s %g:%g must rise within -90:90: it counts from the boresight",
                    name, range[0], range[1]);
    return TB_OK;
}

Status sector_create_signed(const double azimuth[2], const double elevation[2], Sector *sector)
{
    TRY(check_signed("azimuth", azimuth));
    TRY(check_signed("elevation", elevation));
    *sector = (Sector){
        .elevation = {elevation[0], elevation[1]}, .azimuth = {azimuth[0], azimuth[1]}, true};
    return TB_OK;
}

Phrase sector_name(const Sector *sector)
{
    if (sector->is_signed)
        return phrase("azimuth=%g:%g,elevation=%g:%g", sector->azimuth[0], sector->azimuth[1],
                      sector->elevation[0], sector->elevation[1]);
    return phrase("theta=%g:%g,phi=%g:%g", sector->theta[0], sector->theta[1], sector->phi[0],
                  sector->phi[1]);
}

bool sector_holds_phi(const Sector *sector, double phi)
{
    const double middle = 0.5 * (sector->phi[0] + sector->phi[1]);
    return fabs(wrap_degrees(phi - middle)) <= sector->phi[1] - middle + 1e-9;
}

Direction sector_point(const Sector *sector, double a, double b)
{
    const double ring = sector->ring[0] + a * (sector->ring[1] - sector->ring[0]);
    const double arc = sector->arc[0] + b * (sector->arc[1] - sector->arc[0]);
    return sector->is_signed ? direction_of_signed(arc, ring) : direction_of((Angles){ring, arc});
}

/* The direction of a signed sector that has this v, and lies nearest to `to`. */
static Direction nearest_on_ring(const double sines[2], double v, Direction to)
{
    const double radius = sqrt(1 - square(v));
    return (Direction){clamp(to.u, radius * sines[0], radius * sines[1]), v};
}

/* The edges of constant azimuth are ellipses in (u, v), so the best v is searched for: on ever
 * finer grids around the best so far. */
static Direction nearest_signed(const Sector *sector, Direction direction)
{
    enum { ROUNDS = 12, POINTS_EACH_WAY = 4 };
    const double sines[2] = {sin(sector->azimuth[0] * DEGREE), sin(sector->azimuth[1] * DEGREE)};
    const double low = sin(sector->elevation[0] * DEGREE),
                 high = sin(sector->elevation[1] * DEGREE);
    Direction best = nearest_on_ring(sines, clamp(direction.v, low, high), direction);
    double step = fabs(best.u - direction.u);
    for (int round = 0; round < ROUNDS && step > 0 && high > low; round++) {
        const double centre = best.v;
        step /= POINTS_EACH_WAY;
        for (int i = -POINTS_EACH_WAY; i <= POINTS_EACH_WAY; i++) {
            const Direction trial =
                nearest_on_ring(sines, clamp(centre + i * step, low, high), direction);
            if (direction_distance(trial, direction) < direction_distance(best, direction))
                best = trial;
        }
    }
    return best;
}

Direction sector_nearest(const Sector *sector, Direction direction)
{
    if (sector->is_signed)
        return nearest_signed(sector, direction);
    const double middle = 0.5 * (sector->phi[0] + sector->phi[1]), half = sector->phi[1] - middle;
    const double turn = wrap_degrees(atan2(direction.v, direction.u) / DEGREE - middle);
    const Direction ray = direction_of((Angles){90, middle + clamp(turn, -half, half)});
    const double along = clamp(direction.u * ray.u + direction.v * ray.v,
                               sin(sector->theta[0] * DEGREE), sin(sector->theta[1] * DEGREE));
    return (Direction){along * ray.u, along * ray.v};
}

double sector_distance(const Sector *sector, Direction direction)
{
    return direction_distance(direction, sector_nearest(sector, direction));
}

static Box box_with(Box box, Direction d)
{
    return box_union(box, (Box){{d.u, d.v}, {d.u, d.v}});
}

Box sector_box(const Sector *sector)
{
    /* The extremes lie at the corners, or where the sector crosses an axis. */
    Box box = {{1, 1}, {-1, -1}};
    if (sector->is_signed) {
        const double *const range = sector->elevation;
        const double elevations[] = {range[0], range[1], clamp(0, range[0], range[1])};
        for (size_t i = 0; i < 2 * COUNT_OF(elevations); i++)
            box = box_with(box, direction_of_signed(sector->azimuth[i % 2], elevations[i / 2]));
        return box;
    }
    const double candidates[] = {sector->phi[0], sector->phi[1], 0, 90, 180, -90};
    for (size_t i = 0; i < 2 * COUNT_OF(candidates); i++)
        if (sector_holds_phi(sector, candidates[i / 2]))
            box = box_with(box, direction_of((Angles){sector->theta[i % 2], candidates[i / 2]}));
    return box;
}

double sector_widest_theta(const Sector *sector)
{
    if (!sector->is_signed)
        return sector->theta[1];
    const double elevation = fmax(-sector->elevation[0], sector->elevation[1]);
    const double azimuth = fmax(-sector->azimuth[0], sector->azimuth[1]);
    return acos(cos(elevation * DEGREE) * cos(azimuth * DEGREE)) / DEGREE;
}
