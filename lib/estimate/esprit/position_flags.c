#include "lib/estimate/esprit/position_flags.h"

#include "lib/estimate/quality/flags.h"

/* An estimate within so many beams of the sector counts as inside. */
#define MARGIN_BEAMS 0.25

void sector_limits_create(const Unfolding *unfolding, const Sector *sector, bool designed,
                          SectorLimits *limits)
{
    const double *const beam = unfolding->response.beamwidth, *const phi = sector->phi;
    *limits =
        (SectorLimits){.array = unfolding->array,
                       .span = virtual_span(&unfolding->array),
                       .sector = *sector,
                       .box = virtual_box(&unfolding->array, sector),
                       .radii = {sin(sector->theta[0] * DEGREE), sin(sector->theta[1] * DEGREE)},
                       .middle = direction_of((Angles){90, 0.5 * (phi[0] + phi[1])}),
                       .least_turn = cos(0.5 * (phi[1] - phi[0]) * DEGREE),
                       .margin = designed ? MARGIN_BEAMS * fmin(beam[0], beam[1]) : INFINITY};
}

static double box_distance(const SectorLimits *limits, size_t axis, double mapped)
{
    return fabs(mapped - clamp(mapped, limits->box.low[axis], limits->box.high[axis]));
}

/* Most estimates lie inside, and that takes no trigonometry to see. */
static double plane_distance(const SectorLimits *limits, Direction at)
{
    const double radius = direction_distance(at, (Direction){0, 0});
    const bool inside =
        radius >= limits->radii[0] && radius <= limits->radii[1] &&
        at.u * limits->middle.u + at.v * limits->middle.v >= radius * limits->least_turn;
    return inside ? 0 : sector_distance(&limits->sector, at);
}

bool position_is_outside(const SectorLimits *limits, Direction at)
{
    if (isinf(limits->margin))
        return false;
    if (limits->span == SPAN_PLANE)
        return plane_distance(limits, at) > limits->margin;
    const Direction mapped = virtual_map(&limits->array, at);
    const size_t axis = limits->span == SPAN_Y;
    return box_distance(limits, axis, axis ? mapped.v : mapped.u) > limits->margin;
}

/* Whether a reading with the same phase steps lies within reach[axis] of the sector. */
static bool has_alias(const SectorLimits *limits, const double mapped[2], const double reach[2])
{
    double aliases[2][3];
    size_t count[2] = {0, 0};
    for (size_t axis = 0; axis < 2; axis++) {
        aliases[axis][count[axis]++] = mapped[axis];
        const double period = 1 / limits->array.spacing[axis];
        for (int way = -1; way <= 1 && limits->array.size[axis] > 1; way += 2)
            if (box_distance(limits, axis, mapped[axis] + way * period) < reach[axis])
                aliases[axis][count[axis]++] = mapped[axis] + way * period;
    }
    for (size_t i = 1; i < count[0] * count[1]; i++) {
        if (limits->span != SPAN_PLANE)
            return true;
        const Direction alias = {aliases[0][i % count[0]], aliases[1][i / count[0]]};
        const Direction at = virtual_unmap(&limits->array, &limits->sector, alias);
        if (plane_distance(limits, at) < fmax(reach[0], reach[1]))
            return true;
    }
    return false;
}

/* The sines map gives phi and 180 - phi the same reading. */
static bool has_mirror(const SectorLimits *limits, Direction at, double reach)
{
    return limits->array.map == MAP_SINES && limits->span == SPAN_PLANE && fabs(at.u) > reach &&
           plane_distance(limits, (Direction){-at.u, at.v}) == 0;
}

unsigned position_flags(const SectorLimits *limits, const Estimate *estimate, Covariance2 spread)
{
    const double deviations = 3.5, rounding = 1e-6;
    const double reach[2] = {deviations * sqrt(spread.uu) + rounding,
                             deviations * sqrt(spread.vv) + rounding};
    const Direction at = estimate->direction;
    const bool ambiguous =
        has_alias(limits, estimate->details, reach) || has_mirror(limits, at, reach[0]);
    return (ambiguous ? FLAG_AMBIGUOUS : 0) |
           (is_at_zenith(limits->span, at, spread) ? FLAG_ZENITH : 0);
}
