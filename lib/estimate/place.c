#include "lib/estimate/place.h"

#include "lib/estimate/verdict.h"

/* An estimate within so many beams of the sector counts as inside. */
#define MARGIN_BEAMS 0.25

void places_create(const Unfolding *unfolding, const Sector *sector, bool designed, Places *places)
{
    const double *const beam = unfolding->response.beamwidth, *const phi = sector->phi;
    *places = (Places){.array = unfolding->array,
                       .span = virtual_span(&unfolding->array),
                       .sector = *sector,
                       .box = virtual_box(&unfolding->array, sector),
                       .radii = {sin(sector->theta[0] * DEGREE), sin(sector->theta[1] * DEGREE)},
                       .middle = direction_of((Angles){90, 0.5 * (phi[0] + phi[1])}),
                       .least_turn = cos(0.5 * (phi[1] - phi[0]) * DEGREE),
                       .margin = designed ? MARGIN_BEAMS * fmin(beam[0], beam[1]) : INFINITY};
}

static double box_distance(const Places *places, size_t axis, double mapped)
{
    return fabs(mapped - clamp(mapped, places->box.low[axis], places->box.high[axis]));
}

/* Most estimates lie inside, and that takes no trigonometry to see. */
static double plane_distance(const Places *places, Direction at)
{
    const double radius = direction_distance(at, (Direction){0, 0});
    const bool inside =
        radius >= places->radii[0] && radius <= places->radii[1] &&
        at.u * places->middle.u + at.v * places->middle.v >= radius * places->least_turn;
    return inside ? 0 : sector_distance(&places->sector, at);
}

bool place_is_outside(const Places *places, Direction at)
{
    if (isinf(places->margin))
        return false;
    if (places->span == SPAN_PLANE)
        return plane_distance(places, at) > places->margin;
    const Direction mapped = virtual_map(&places->array, at);
    const size_t axis = places->span == SPAN_Y;
    return box_distance(places, axis, axis ? mapped.v : mapped.u) > places->margin;
}

/* Whether a reading with the same phase steps lies within reach[axis] of the sector. */
static bool has_twin(const Places *places, const double mapped[2], const double reach[2])
{
    double twins[2][3];
    size_t count[2] = {0, 0};
    for (size_t axis = 0; axis < 2; axis++) {
        twins[axis][count[axis]++] = mapped[axis];
        const double period = 1 / places->array.spacing[axis];
        for (int way = -1; way <= 1 && places->array.size[axis] > 1; way += 2)
            if (box_distance(places, axis, mapped[axis] + way * period) < reach[axis])
                twins[axis][count[axis]++] = mapped[axis] + way * period;
    }
    for (size_t i = 1; i < count[0] * count[1]; i++) {
        if (places->span != SPAN_PLANE)
            return true;
        const Direction twin = {twins[0][i % count[0]], twins[1][i / count[0]]};
        const Direction at = virtual_unmap(&places->array, &places->sector, twin);
        if (plane_distance(places, at) < fmax(reach[0], reach[1]))
            return true;
    }
    return false;
}

/* The sines map gives phi and 180 - phi the same reading. */
static bool has_mirror(const Places *places, Direction at, double reach)
{
    return places->array.map == MAP_SINES && places->span == SPAN_PLANE && fabs(at.u) > reach &&
           plane_distance(places, (Direction){-at.u, at.v}) == 0;
}

unsigned place_doubts(const Places *places, const Estimate *estimate, Spread spread)
{
    const double deviations = 3.5, rounding = 1e-6;
    const double reach[2] = {deviations * sqrt(spread.uu) + rounding,
                             deviations * sqrt(spread.vv) + rounding};
    const Direction at = estimate->direction;
    const bool ambiguous =
        has_twin(places, estimate->details, reach) || has_mirror(places, at, reach[0]);
    return (ambiguous ? FLAG_AMBIGUOUS : 0) |
           (is_at_zenith(places->span, at, spread) ? FLAG_ZENITH : 0);
}
