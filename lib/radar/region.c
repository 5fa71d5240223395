#include "lib/radar/region.h"

#include "lib/base/sorted.h"

/* A range of angles. It sorts by compare_doubles. */
typedef struct {
    double from, to;
} Range;

/* Ranges in the order of their starts. A sector around the zenith gives two. */
typedef struct {
    Range at[2 * LIMIT_SECTORS + 1];
    size_t count;
} Ranges;

static void add_range(Ranges *ranges, double from, double to)
{
    ranges->count = sorted_insert(ranges->at, ranges->count, COUNT_OF(ranges->at), sizeof(Range),
                                  &(Range){from, to}, compare_doubles);
}

/* What the taken ranges leave of `whole`. */
static Ranges gaps_between(const Ranges *taken, Range whole)
{
    Ranges gaps = {0};
    double reached = whole.from;
    for (const Range *range = taken->at; range < taken->at + taken->count; range++) {
        if (range->from > reached)
            add_range(&gaps, reached, range->from);
        reached = fmax(reached, range->to);
    }
    if (reached < whole.to)
        add_range(&gaps, reached, whole.to);
    return gaps;
}

static Status region_create(Arena *arena, size_t most, Region *region)
{
    *region = (Region){ARRAY(arena, Sector, most)};
    return arena_check(arena);
}

static void add_patch(Region *region, Range ring, Range arc, bool is_signed)
{
    region->patches[region->count++] =
        (Sector){.ring = {ring.from, ring.to}, .arc = {arc.from, arc.to}, is_signed};
}

/* Add a range of a line's signed angle. The negative part lies at the opposite phi. */
static void add_line(Region *region, Span span, Range range)
{
    const double phi = span == SPAN_X ? 0 : 90;
    if (range.from < 0)
        add_patch(region, (Range){fmax(-range.to, 0), -range.from}, (Range){phi - 180, phi - 180},
                  false);
    if (range.to > 0 || range.from >= 0)
        add_patch(region, (Range){fmax(range.from, 0), range.to}, (Range){phi, phi}, false);
}

void line_angles(const Box *box, Span span, double angles[2])
{
    angles[0] = asin(box->low[span == SPAN_Y]) / DEGREE;
    angles[1] = asin(box->high[span == SPAN_Y]) / DEGREE;
}

double line_guard(const FieldOfView *view, const double guard[2], Span span)
{
    return guard[view->sectors[0].is_signed && span == SPAN_Y];
}

Status region_of_view(Arena *arena, const FieldOfView *view, Span span, Region *region)
{
    TRY(region_create(arena, 2 * view->count, region));
    for (size_t i = 0; i < view->count; i++) {
        if (!span_is_axis(span)) {
            region->patches[region->count++] = view->sectors[i];
            continue;
        }
        double angles[2];
        line_angles(&view->boxes[i], span, angles);
        add_line(region, span, (Range){angles[0], angles[1]});
    }
    return TB_OK;
}

Sector sector_widened(const Sector *sector, const double guard[2])
{
    const double of_ring = guard[sector->is_signed], of_arc = guard[!sector->is_signed];
    Sector wide = {.ring = {sector->ring[0] - of_ring, fmin(sector->ring[1] + of_ring, 90)},
                   .arc = {sector->arc[0] - of_arc, sector->arc[1] + of_arc},
                   sector->is_signed};
    if (sector->is_signed) {
        wide.elevation[0] = fmax(wide.elevation[0], -90);
        wide.azimuth[0] = fmax(wide.azimuth[0], -90);
        wide.azimuth[1] = fmin(wide.azimuth[1], 90);
    }
    return wide;
}

static void add_line_sidelobes(const FieldOfView *view, double guard, Span span, Region *region)
{
    Ranges taken = {0};
    for (size_t i = 0; i < view->count; i++) {
        double angles[2];
        line_angles(&view->boxes[i], span, angles);
        add_range(&taken, angles[0] - guard, angles[1] + guard);
    }
    const Ranges gaps = gaps_between(&taken, (Range){-90, 90});
    for (size_t i = 0; i < gaps.count; i++)
        add_line(region, span, gaps.at[i]);
}

/* The arcs of one ring that no widened sector takes. phi counts from the start of the first sector
 * on the ring, so that no gap is cut in two. */
static Ranges free_arcs(const Sector *wide, size_t count, double ring)
{
    const bool is_signed = count > 0 && wide[0].is_signed;
    Range whole = is_signed ? (Range){-90, 90} : (Range){-180, 180};
    Ranges taken = {0};
    for (const Sector *sector = wide; sector < wide + count; sector++) {
        if (!is_signed && ring < -sector->theta[0])
            return (Ranges){0};
        if (ring < sector->ring[0] || ring > sector->ring[1])
            continue;
        if (is_signed) {
            add_range(&taken, sector->azimuth[0], sector->azimuth[1]);
            continue;
        }
        if (taken.count == 0)
            whole = (Range){sector->phi[0], sector->phi[0] + 360};
        const double shift = -360 * floor((sector->phi[0] - whole.from) / 360);
        add_range(&taken, sector->phi[0] + shift, sector->phi[1] + shift);
        add_range(&taken, sector->phi[0] + shift - 360, sector->phi[1] + shift - 360);
    }
    return gaps_between(&taken, whole);
}

/* The edges of the widened sectors cut the hemisphere into bands of rings. Within a band every ring
 * has the same free arcs. */
static void add_plane_sidelobes(const FieldOfView *view, const double guard[2], Region *region)
{
    const bool is_signed = view->sectors[0].is_signed;
    Sector wide[LIMIT_SECTORS];
    Ranges edges = {0};
    add_range(&edges, 90, 90);
    for (size_t i = 0; i < view->count; i++) {
        wide[i] = sector_widened(&view->sectors[i], guard);
        const double first = is_signed ? wide[i].ring[0] : fmin(fabs(wide[i].theta[0]), 90);
        add_range(&edges, first, first);
        add_range(&edges, wide[i].ring[1], wide[i].ring[1]);
    }
    Range band = {0, is_signed ? -90 : 0};
    for (size_t i = 0; i < edges.count; i++) {
        band = (Range){band.to, edges.at[i].from};
        const Ranges arcs = free_arcs(wide, view->count, 0.5 * (band.from + band.to));
        for (size_t j = 0; band.to > band.from && j < arcs.count; j++)
            add_patch(region, band, arcs.at[j], is_signed);
    }
}

Status sidelobe_region(Arena *arena, const FieldOfView *view, const double guard[2], Span span,
                       Region *region)
{
    TRY(region_create(arena, (2 * view->count + 1) * (view->count + 1), region));
    if (span_is_axis(span))
        add_line_sidelobes(view, line_guard(view, guard, span), span, region);
    else
        add_plane_sidelobes(view, guard, region);
    return TB_OK;
}
