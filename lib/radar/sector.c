#include "lib/radar/sector.h"

Status sector_create(const double theta[2], const double phi[2], Sector *sector)
{
    if (!(theta[0] >= 0 && theta[0] <= theta[1] && theta[1] <= 90))
        return FAIL(TB_BAD_USAGE,
                    "theta %g:%g must rise within 0:90: theta is the angle from the array's "
                    "normal, not an elevation above the horizon",
                    theta[0], theta[1]);
    const double end = phi[1] < phi[0] ? phi[1] + 360 : phi[1];
    if (!(fabs(phi[0]) <= 360 && end >= phi[0] && end - phi[0] <= 360 + 1e-9))
        return FAIL(TB_BAD_USAGE,
                    "phi %g:%g must start within -360:360 and span at most 360 degrees", phi[0],
                    phi[1]);
    *sector = (Sector){{theta[0], theta[1]}, {phi[0], end}};
    return TB_OK;
}

bool sector_holds_phi(const Sector *sector, double phi)
{
    const double middle = 0.5 * (sector->phi[0] + sector->phi[1]);
    return fabs(wrap_degrees(phi - middle)) <= sector->phi[1] - middle + 1e-9;
}

Direction sector_point(const Sector *sector, double a, double b)
{
    return direction_of((Angles){sector->theta[0] + a * (sector->theta[1] - sector->theta[0]),
                                 sector->phi[0] + b * (sector->phi[1] - sector->phi[0])});
}

Direction sector_nearest(const Sector *sector, Direction direction)
{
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

Box sector_box(const Sector *sector)
{
    /* The extremes lie at the corners, or where the sector crosses an axis. */
    const double candidates[] = {sector->phi[0], sector->phi[1], 0, 90, 180, -90};
    Box box = {{1, 1}, {-1, -1}};
    for (size_t i = 0; i < 2 * COUNT_OF(candidates); i++) {
        if (!sector_holds_phi(sector, candidates[i / 2]))
            continue;
        const Direction d = direction_of((Angles){sector->theta[i % 2], candidates[i / 2]});
        box = (Box){{fmin(box.low[0], d.u), fmin(box.low[1], d.v)},
                    {fmax(box.high[0], d.u), fmax(box.high[1], d.v)}};
    }
    return box;
}

static void add_patch(Region *region, double theta_from, double theta_to, double phi_from,
                      double phi_to)
{
    region->patches[region->count++] = (Sector){{theta_from, theta_to}, {phi_from, phi_to}};
}

/* Add the signed angles from:to of a line; negative ones lie at the opposite phi. */
static void add_line(Region *region, Span span, double from, double to)
{
    const double phi = span == SPAN_X ? 0 : 90;
    if (from < 0)
        add_patch(region, fmax(-to, 0), -from, phi - 180, phi - 180);
    if (to > 0 || from >= 0)
        add_patch(region, fmax(from, 0), to, phi, phi);
}

static void line_angles(const Sector *sector, Span span, double angles[2])
{
    const Box box = sector_box(sector);
    angles[0] = asin(box.low[span == SPAN_Y]) / DEGREE;
    angles[1] = asin(box.high[span == SPAN_Y]) / DEGREE;
}

Region sector_region(const Sector *sector, Span span)
{
    if (!span_is_axis(span))
        return (Region){{*sector}, 1};
    Region region = {0};
    double angles[2];
    line_angles(sector, span, angles);
    add_line(&region, span, angles[0], angles[1]);
    return region;
}

Region sidelobe_region(const Sector *sector, const double guard[2], Span span)
{
    Region region = {0};
    if (span_is_axis(span)) {
        double angles[2];
        line_angles(sector, span, angles);
        if (angles[0] - guard[0] > -90)
            add_line(&region, span, -90, angles[0] - guard[0]);
        if (angles[1] + guard[0] < 90)
            add_line(&region, span, angles[1] + guard[0], 90);
        return region;
    }
    const double inner = sector->theta[0] - guard[0];
    const double outer = fmin(sector->theta[1] + guard[0], 90);
    const double after = sector->phi[1] + guard[1], before = sector->phi[0] - guard[1] + 360;
    if (inner > 0)
        add_patch(&region, 0, inner, -180, 180);
    if (outer < 90)
        add_patch(&region, outer, 90, -180, 180);
    if (after < before && fabs(inner) < outer)
        add_patch(&region, fabs(inner), outer, after, before);
    return region;
}
