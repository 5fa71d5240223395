#include "tools/plot/pattern_figures.h"

#include "lib/linalg/matrix.h"
#include "lib/radar/direction_grid.h"
#include "lib/radar/response.h"

/* A map's colours reach so many dB below its top, or further to show a null. A curve reaches
 * further. */
#define MAP_DEPTH_DB 40
#define CURVE_DEPTH_DB 80
#define BELOW_NULL_DB 10

enum { CURVE_POINTS = 3601, EDGE_POINTS = 32 };

typedef struct {
    Design design;
    DesignGeometry geometry;
    bool of_error;
    Span span;   /* of the picture: along an axis for a curve */
    double held; /* the cosine that a curve keeps */
} Subject;

static Status subject_create(Arena *arena, const Radar *radar, const Design *design, bool of_error,
                             Subject *subject)
{
    *subject = (Subject){.of_error = of_error};
    if (design) {
        subject->design = *design;
        TRY(geometry_create(arena, radar, &subject->design, &subject->geometry));
    } else {
        Response side;
        TRY(response_of_side(arena, radar, false, &side));
        subject->design = (Design){view_of(HEMISPHERE), .weights = radar->weights};
        subject->geometry = (DesignGeometry){side.tx, {radar->waveforms}, .span = side.span};
    }
    const FieldOfView *const view = &subject->design.view;
    const DesignGeometry *const geometry = &subject->geometry;
    /* A line with heights or patterns on a planar radar has an error that depends on both angles.
     */
    const bool is_line =
        span_is_axis(geometry->span) && !(of_error && (geometry->on_sphere != geometry->on_cut ||
                                                       geometry->array.map == MAP_SINES));
    subject->span = is_line ? geometry->span : view_span(view);
    subject->held = !is_line && subject->span == SPAN_X ? view->box.low[1] : 0;
    return TB_OK;
}

/* Patterns end just above the horizon, which a picture cannot show. */
static bool is_shown(const Subject *subject, Direction at)
{
    const double rounding = 1e-5;
    if (subject->of_error && view_distance(&subject->design.view, subject->span, at) > rounding)
        return false;
    return direction_distance(at, antennas_confine(&subject->geometry.real, at)) < rounding;
}

/* values [count]: the gain in dB, or the relative error. It is NaN where nothing is shown. */
static Status evaluate(Arena *arena, const Subject *subject, const Direction *at, size_t count,
                       double *values)
{
    const DesignGeometry *const geometry = &subject->geometry;
    const size_t waveforms = geometry->ideal.count;
    const double power = energy(subject->design.weights, geometry->real.count * waveforms);
    const double least = 1e-30; /* a gap would say that nothing is known there */
    const ArenaMark mark = arena->top;
    Complex *const pattern = ARRAY(arena, Complex, count * waveforms);
    TRY(geometry_pattern(arena, geometry, subject->design.weights, at, count, subject->of_error,
                         pattern));
    for (size_t i = 0; i < count; i++) {
        const double sum = energy(pattern + i * waveforms, waveforms);
        values[i] =
            subject->of_error ? sqrt(sum / (double)waveforms) : 10 * log10(sum / power + least);
        if (!is_shown(subject, at[i]))
            values[i] = NAN;
    }
    arena_rewind(arena, mark);
    return TB_OK;
}

/* How far below a sector's level of 0 dB the picture must reach. */
static double depth_db(const Design *design, double usual)
{
    for (size_t i = 0; i < design->nulls.count; i++)
        usual = fmax(usual, BELOW_NULL_DB - design->nulls.at[i].level_db);
    return usual;
}

/* A rectangle over a range of the curve's angle. */
static Status add_band(Figure *figure, const double angles[2], const double levels[2],
                       const char *title)
{
    for (size_t corner = 0; corner <= 4; corner++)
        TRY(figure_add_point(figure, figure->panels, title, STYLE_OUTLINE,
                             clamp(angles[corner / 2 % 2], -90, 90), levels[(corner + 1) / 2 % 2],
                             0));
    return figure_lift_pen(figure->panels, title, STYLE_OUTLINE);
}

static void angles_on_curve(const Subject *subject, const Sector *sector, double angles[2])
{
    const Box box = sector_box(sector);
    line_angles(&box, subject->span, angles);
    if (subject->held == 0)
        return;
    for (size_t end = 0; end < 2; end++)
        angles[end] =
            asin(clamp(sin(angles[end] * DEGREE) / sqrt(1 - square(subject->held)), -1, 1)) /
            DEGREE;
}

static Status add_bands(const Subject *subject, const double levels[2], Figure *figure)
{
    const Design *const design = &subject->design;
    const double guard = line_guard(&design->view, design->guard, subject->span);
    double angles[2];
    for (size_t i = 0; i < design->view.count; i++) {
        angles_on_curve(subject, &design->view.sectors[i], angles);
        TRY(add_band(figure, angles, levels, "sector"));
        TRY(add_band(figure, (double[]){angles[0] - guard, angles[1] + guard}, levels, "guard"));
    }
    for (size_t i = 0; i < design->nulls.count; i++) {
        angles_on_curve(subject, &design->nulls.at[i].sector, angles);
        TRY(add_band(figure, angles, levels, "null"));
    }
    return TB_OK;
}

/* levels [2] gets the range of what was drawn. */
static Status draw_curve(Arena *arena, const Subject *subject, const char *label, Figure *figure,
                         double levels[2])
{
    const bool along_y = subject->span == SPAN_Y;
    Direction *const at = ARRAY(arena, Direction, CURVE_POINTS);
    double *const values = ARRAY(arena, double, CURVE_POINTS);
    TRY(arena_check(arena));
    for (size_t i = 0; i < CURVE_POINTS; i++) {
        const double sine = sin(PI * (grid_fraction(i, CURVE_POINTS) - 0.5));
        at[i] = along_y ? (Direction){0, sine}
                        : (Direction){sine * sqrt(1 - square(subject->held)), subject->held};
    }
    TRY(evaluate(arena, subject, at, CURVE_POINTS, values));
    levels[0] = INFINITY;
    levels[1] = -INFINITY;
    for (size_t i = 0; i < CURVE_POINTS; i++) {
        levels[0] = fmin(levels[0], values[i]);
        levels[1] = fmax(levels[1], values[i]);
    }
    levels[0] = fmax(levels[0], levels[1] - depth_db(&subject->design, CURVE_DEPTH_DB));
    Panel *const panel =
        figure_add_panel(figure, along_y ? "elevation (degrees)" : "azimuth (degrees)", label);
    for (size_t i = 0; i < CURVE_POINTS; i++) {
        const double angle = 180 * (grid_fraction(i, CURVE_POINTS) - 0.5);
        if (!isnan(values[i]))
            TRY(figure_add_point(figure, panel, "", STYLE_JOINED, angle, fmax(values[i], levels[0]),
                                 0));
        else if (i > 0 && !isnan(values[i - 1]))
            TRY(figure_lift_pen(panel, "", STYLE_JOINED));
    }
    return TB_OK;
}

static Status draw_map(Arena *arena, const Subject *subject, const Sector *area,
                       const size_t size[2], const char *label, Figure *figure)
{
    Panel *const panel = area->is_signed
                             ? figure_add_panel(figure, "azimuth (degrees)", "elevation (degrees)")
                             : figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
    double *const values = ARRAY(arena, double, size[0] * size[1]);
    Direction *const column = ARRAY(arena, Direction, size[1]);
    TRY(arena_check(arena));
    panel->labels[2] = phrase("%s", label);
    panel->map =
        (ColourMap){{area->arc[0], area->ring[0]},
                    {fmax(area->arc[1] - area->arc[0], 1e-3) * grid_fraction(1, size[0]),
                     fmax(area->ring[1] - area->ring[0], 1e-3) * grid_fraction(1, size[1])},
                    {size[0], size[1]},
                    values,
                    subject->of_error ? 0 : depth_db(&subject->design, MAP_DEPTH_DB)};
    for (size_t i = 0; i < size[0]; i++) {
        for (size_t j = 0; j < size[1]; j++)
            column[j] = sector_point(area, grid_fraction(j, size[1]), grid_fraction(i, size[0]));
        TRY(evaluate(arena, subject, column, size[1], values + i * size[1]));
    }
    return TB_OK;
}

/* The sector with its phi within half a circle of `near`. */
static Sector turned_to(Sector sector, double near)
{
    const double turns = round((near - 0.5 * (sector.phi[0] + sector.phi[1])) / 360);
    for (size_t end = 0; end < 2 && !sector.is_signed; end++)
        sector.phi[end] += 360 * turns;
    return sector;
}

/* A sector in the map's own angles is a rectangle. One in the other pair has curved edges. */
static Status add_outline(Figure *figure, const Sector *area, Sector sector, const char *title)
{
    const double middle = 0.5 * (area->arc[0] + area->arc[1]);
    const size_t steps = sector.is_signed == area->is_signed ? 1 : EDGE_POINTS;
    sector = turned_to(sector, middle);
    sector.ring[0] = fmax(sector.ring[0], sector.is_signed ? -90 : 0);
    for (size_t i = 0; i <= 4 * steps; i++) {
        const double way = (double)i / (double)steps;
        const double down = clamp(fmin(way, 3 - way), 0, 1),
                     across = clamp(fmin(way - 1, 4 - way), 0, 1);
        double ring = sector.ring[down > 0], arc = sector.arc[across > 0];
        const Direction at = sector_point(&sector, down, across);
        if (steps > 1 && area->is_signed) {
            ring = asin(at.v) / DEGREE;
            arc = atan2(at.u, direction_height(at)) / DEGREE;
        } else if (steps > 1) {
            ring = angles_of(at).theta;
            arc = middle + wrap_degrees(angles_of(at).phi - middle);
        }
        TRY(figure_add_point(figure, figure->panels, title, STYLE_OUTLINE, arc, ring, 0));
    }
    return figure_lift_pen(figure->panels, title, STYLE_OUTLINE);
}

static Status add_outlines(const Design *design, const Sector *area, Figure *figure)
{
    for (const Sector *sector = design->view.sectors;
         sector < design->view.sectors + design->view.count; sector++) {
        TRY(add_outline(figure, area, *sector, "sector"));
        TRY(add_outline(figure, area, sector_widened(sector, design->guard), "guard"));
    }
    for (size_t i = 0; i < design->nulls.count; i++)
        TRY(add_outline(figure, area, design->nulls.at[i].sector, "null"));
    return TB_OK;
}

/* The hemisphere in the design's angles. The seam of phi goes opposite the first sector, if it
 * would cut that. */
static Sector whole_area(const Design *design)
{
    const Sector *const first = &design->view.sectors[0];
    if (first->is_signed)
        return SIGNED_HEMISPHERE;
    const double middle = 0.5 * (first->phi[0] + first->phi[1]);
    const double centre =
        fabs(middle) + (first->phi[1] - middle) + design->guard[1] > 180 ? middle : 0;
    return (Sector){.theta = {0, 90}, .phi = {centre - 180, centre + 180}};
}

Status draw_pattern(Arena *arena, const Radar *radar, const Design *design, Figure *figure)
{
    Subject subject;
    TRY(subject_create(arena, radar, design, false, &subject));
    const bool scaled = design || hardware_is_ideal(&radar->tx_hardware);
    const char *const label =
        scaled ? "gain over no beam (dB)" : "gain, as the patterns are scaled (dB)";
    figure->title = design ? phrase("Beam pattern, %s", virtual_name(&subject.design.array).text)
                           : phrase("Transmit pattern");
    if (span_is_axis(subject.span)) {
        double levels[2];
        TRY(draw_curve(arena, &subject, label, figure, levels));
        return design ? add_bands(&subject, levels, figure) : TB_OK;
    }
    const Sector area = whole_area(&subject.design);
    const size_t size[2] = {area.is_signed ? 181 : 361, area.is_signed ? 181 : 91};
    TRY(draw_map(arena, &subject, &area, size, label, figure));
    return design ? add_outlines(design, &area, figure) : TB_OK;
}

Status draw_error(Arena *arena, const Radar *radar, const Design *design, Figure *figure)
{
    static const char label[] = "|error| / |ideal vector|";
    if (!design)
        return FAIL(TB_BAD_DATA,
                    "only a design has an interpolation error: put tb-design before this");
    Subject subject;
    TRY(subject_create(arena, radar, design, true, &subject));
    figure->title = phrase("Interpolation error, %s", virtual_name(&subject.design.array).text);
    double levels[2];
    if (span_is_axis(subject.span))
        return draw_curve(arena, &subject, label, figure, levels);
    Sector area = design->view.sectors[0];
    for (size_t i = 1; i < design->view.count; i++) {
        const Sector other = turned_to(design->view.sectors[i], 0.5 * (area.arc[0] + area.arc[1]));
        area.ring[0] = fmin(area.ring[0], other.ring[0]);
        area.ring[1] = fmax(area.ring[1], other.ring[1]);
        area.arc[0] = fmin(area.arc[0], other.arc[0]);
        area.arc[1] = fmax(area.arc[1], other.arc[1]);
    }
    const size_t side = design->view.count > 1 ? 361 : 121;
    return draw_map(arena, &subject, &area, (const size_t[]){side, side}, label, figure);
}
