#include "lib/estimate/esprit/position_flags.h"

#include "lib/estimate/quality/judge.h"

void sector_limits_create(const Unfolding *unfolding, const FieldOfView *view, bool designed,
                          SectorLimits *limits)
{
    const double *const beam = unfolding->response.beamwidth, *const phi = view->sectors[0].phi;
    const double *const theta = view->sectors[0].theta;
    *limits =
        (SectorLimits){.array = unfolding->array,
                       .span = virtual_span(&unfolding->array),
                       .view = *view,
                       .box = view->count > 1 ? view->box : virtual_box(&unfolding->array, view, 0),
                       .radii = {sin(theta[0] * DEGREE), sin(theta[1] * DEGREE)},
                       .middle = direction_of((Angles){90, 0.5 * (phi[0] + phi[1])}),
                       .least_turn = cos(0.5 * (phi[1] - phi[0]) * DEGREE),
                       .margin = designed ? NEAR_BEAMS * fmin(beam[0], beam[1]) : INFINITY};
}

/* Most estimates lie inside, and that takes no trigonometry to see. */
static double plane_distance(const SectorLimits *limits, Direction at)
{
    const double radius = direction_distance(at, (Direction){0, 0});
    const bool inside =
        !limits->view.sectors[0].is_signed && radius >= limits->radii[0] &&
        radius <= limits->radii[1] &&
        at.u * limits->middle.u + at.v * limits->middle.v >= radius * limits->least_turn;
    return inside ? 0 : view_distance(&limits->view, SPAN_PLANE, at);
}

/* How far a reading (mu, nu) lies from the sectors, in what the virtual array tells. */
static double reading_distance(const SectorLimits *limits, Direction mapped)
{
    if (limits->span == SPAN_PLANE)
        return plane_distance(limits, virtual_unmap(&limits->array, &limits->view, mapped));
    if (limits->array.map == MAP_SINES)
        return box_distance(&limits->box, 0, mapped.u);
    return view_distance(&limits->view, limits->span, mapped);
}

bool position_is_outside(const SectorLimits *limits, Direction at)
{
    if (isinf(limits->margin))
        return false;
    if (limits->span == SPAN_PLANE)
        return plane_distance(limits, at) > limits->margin;
    return reading_distance(limits, virtual_map(&limits->array, at)) > limits->margin;
}

/* Whether another reading with the same phase steps lies within reach[axis] of a sector. */
static bool has_alias(const SectorLimits *limits, const double mapped[2], const double reach[2])
{
    enum { MOST_PERIODS = 16 };
    const double *const spacing = limits->array.spacing;
    int first[2] = {0, 0}, last[2] = {0, 0};
    for (size_t axis = 0; axis < 2; axis++) {
        if (limits->array.size[axis] == 1)
            continue;
        const double below = (limits->box.low[axis] - reach[axis] - mapped[axis]) * spacing[axis];
        const double above = (limits->box.high[axis] + reach[axis] - mapped[axis]) * spacing[axis];
        first[axis] = (int)fmax(fmin(ceil(below), 0), -MOST_PERIODS);
        last[axis] = (int)fmin(fmax(floor(above), 0), MOST_PERIODS);
    }
    for (int i = first[0]; i <= last[0]; i++)
        for (int j = first[1]; j <= last[1]; j++) {
            const Direction alias = {mapped[0] + i / spacing[0], mapped[1] + j / spacing[1]};
            if ((i != 0 || j != 0) && reading_distance(limits, alias) < fmax(reach[0], reach[1]))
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
    const double rounding = 1e-6;
    const double reach[2] = {RARE_DEVIATIONS * sqrt(spread.uu) + rounding,
                             RARE_DEVIATIONS * sqrt(spread.vv) + rounding};
    const Direction at = estimate->direction;
    const bool ambiguous =
        has_alias(limits, estimate->details, reach) || has_mirror(limits, at, reach[0]);
    return (ambiguous ? FLAG_AMBIGUOUS : 0) |
           (is_at_zenith(limits->span, at, spread) ? FLAG_ZENITH : 0);
}
