#include "tools/plot/scene_figures.h"

#include <inttypes.h>
#include <string.h>

#include "tools/plot/range_azimuth.h"

/* The colours of a map reach so many dB below its top. */
#define DEPTH_DB 60

/* So many standard errors hold the truth in 95% of the blocks: for one angle, and for two. */
#define BAR_RADIUS 1.96
#define ELLIPSE_RADIUS 2.448

/* More ellipses than this would hide the points. */
enum { ELLIPSE_SIDES = 32, MOST_ELLIPSES = 60 };

static const char *axis_label(const char *name)
{
    static const char *const labels[] = {
        "u = sin(theta) cos(phi)", "v = sin(theta) sin(phi)", "range (m)", "range (bins)",
        "velocity (m/s)",          "Doppler (bins)"};
    const int known =
        choice_index("u|v|range_m|range_bin|velocity_mps|doppler_bin", name, strlen(name));
    return known < 0 ? name : labels[known];
}

static double line_angle(const ViewKind *view_kind, double cosine)
{
    return asin(clamp(cosine / sqrt(1 - square(view_kind->held_cosine)), -1, 1)) / DEGREE;
}

static Phrase line_label(bool along_y)
{
    return phrase("angle from boresight towards +%c (degrees)", along_y ? 'y' : 'x');
}

static Status draw_line_spectrum(const BlockView *block_view, bool directions, Figure *figure)
{
    const bool second = block_view->grid[1].count > 1;
    const GridAxis *const along = &block_view->grid[second];
    Panel *const panel = figure_add_panel(
        figure, directions ? line_label(second).text : axis_label(along->name), "level (dB)");
    for (size_t i = 0; i < along->count; i++) {
        const double place = along->first + along->step * (double)i;
        TRY(figure_add_point(figure, panel, "", STYLE_JOINED,
                             directions ? line_angle(&block_view->view_kind, place) : place,
                             block_view->levels[i], 0));
    }
    return TB_OK;
}

static Status draw_spectrum(const BlockView *block_view, Figure *figure)
{
    const GridAxis *const grid = block_view->grid;
    const bool directions = strcmp(grid[0].name, "u") == 0;
    figure->title = directions ? phrase("Spectrum, %s", block_view->view_kind.label.text)
                               : phrase("Range-Doppler map");
    if (grid[0].count == 1 || grid[1].count == 1)
        return draw_line_spectrum(block_view, directions, figure);
    Panel *const panel =
        figure_add_panel(figure, axis_label(grid[0].name), axis_label(grid[1].name));
    panel->labels[2] = phrase("level (dB)");
    panel->square = directions;
    panel->map = (ColourMap){{grid[0].first, grid[1].first},
                             {grid[0].step, grid[1].step},
                             {grid[0].count, grid[1].count},
                             block_view->levels,
                             DEPTH_DB};
    return TB_OK;
}

static Status draw_range_azimuth(BlockView *block_view, Figure *figure)
{
    const char *const unit = strcmp(block_view->range.name, "range_m") == 0 ? "m" : "range bins";
    figure->title = phrase("Range-azimuth map, %s", block_view->view_kind.label.text);
    Panel *const panel = figure_add_panel(
        figure, phrase("%c (%s)", block_view->grid[0].count == 1 ? 'y' : 'x', unit).text,
        phrase("z, along the boresight (%s)", unit).text);
    panel->labels[2] = phrase("level (dB)");
    panel->square = true;
    TRY(range_azimuth_map(&block_view->arena, block_view, &panel->map));
    panel->map.depth = DEPTH_DB;
    return TB_OK;
}

static const char *cloud_colours(const ViewKind *view_kind)
{
    return view_kind->has_velocity ? "velocity (m/s)" : "range (m)";
}

static void begin_cloud(const ViewKind *view_kind, Figure *figure)
{
    figure->title = phrase("Point cloud");
    for (size_t i = 0; i < (view_kind->span == SPAN_X ? 1 : 2); i++) {
        Panel *const panel =
            figure_add_panel(figure, i ? "y (m)" : "x (m)", "z, along the boresight (m)");
        panel->labels[2] = phrase("%s", cloud_colours(view_kind));
        panel->diverging = view_kind->has_velocity;
    }
}

static Status draw_cloud(const BlockView *block_view, Figure *figure)
{
    if (figure->panel_count == 0)
        begin_cloud(&block_view->view_kind, figure);
    for (const Mark *mark = block_view->marks; mark < block_view->marks + block_view->mark_count;
         mark++) {
        const bool flagged = (mark->flags & ~(unsigned)FLAG_ZENITH) != 0; /* a place needs no phi */
        double unit[3];
        direction_vector(mark->direction, unit);
        for (size_t i = 0; i < figure->panel_count; i++)
            TRY(figure_add_point(figure, &figure->panels[i], flagged ? "flagged" : "",
                                 flagged ? STYLE_DOUBTFUL : STYLE_SHADED, mark->range * unit[i],
                                 mark->range * unit[2],
                                 block_view->view_kind.has_velocity ? mark->velocity
                                                                    : mark->range));
    }
    return TB_OK;
}

/* A direction's place in the picture of estimates. phi lies within half a circle of `near`. */
static Status add_direction(const BlockView *block_view, Direction direction, double near,
                            const char *title, Style style, Figure *figure)
{
    const Span span = block_view->view_kind.span;
    if (span_is_axis(span))
        return figure_add_point(
            figure, figure->panels, title, style,
            line_angle(&block_view->view_kind, span == SPAN_X ? direction.u : direction.v),
            (double)block_view->index, 0);
    const Angles angles = angles_of(direction);
    return figure_add_point(figure, figure->panels, title, style,
                            near + wrap_degrees(angles.phi - near), angles.theta, 0);
}

/* The circle through the Cholesky factor of the covariance. For a line it is a bar. */
static Status add_ellipse(const BlockView *block_view, const Mark *mark, Figure *figure)
{
    const ViewKind *const view_kind = &block_view->view_kind;
    const Covariance2 spread = mark->spread;
    if (!isfinite(spread.uu + spread.uv + spread.vv) || figure->ellipses == MOST_ELLIPSES)
        return TB_OK;
    const double radius = span_is_axis(view_kind->span) ? BAR_RADIUS : ELLIPSE_RADIUS;
    const double along_u = sqrt(spread.uu), shear = along_u > 0 ? spread.uv / along_u : 0;
    const double along_v = sqrt(fmax(spread.vv - square(shear), 0));
    const double phi =
        view_kind->middle_phi + wrap_degrees(mark->angles.phi - view_kind->middle_phi);
    for (size_t i = 0; i <= ELLIPSE_SIDES; i++) {
        const Complex turn = radius * phasor((double)i / ELLIPSE_SIDES);
        const Direction at = {mark->direction.u + along_u * creal(turn),
                              mark->direction.v + shear * creal(turn) + along_v * cimag(turn)};
        TRY(add_direction(block_view, at, phi, view_kind->label.text, STYLE_ERRORS, figure));
    }
    figure->ellipses++;
    figure->title = phrase("Estimated directions, with 95%% error %s",
                           span_is_axis(view_kind->span) ? "bars" : "ellipses");
    return figure_lift_pen(figure->panels, view_kind->label.text, STYLE_ERRORS);
}

/* The errors of a flagged row are not to be trusted, so it gets no ellipse. */
static Status draw_estimates(const BlockView *block_view, Figure *figure)
{
    const ViewKind *const view_kind = &block_view->view_kind;
    if (figure->panel_count == 0) {
        figure->title = phrase("Estimated directions");
        if (span_is_axis(view_kind->span))
            figure_add_panel(figure, line_label(view_kind->span == SPAN_Y).text, "block");
        else
            figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
    }
    for (const Mark *mark = block_view->marks; mark < block_view->marks + block_view->mark_count;
         mark++) {
        TRY(add_direction(block_view, mark->direction, view_kind->middle_phi,
                          mark->flags ? "flagged" : view_kind->label.text,
                          mark->flags ? STYLE_DOUBTFUL : STYLE_DOTS, figure));
        if (!mark->flags)
            TRY(add_ellipse(block_view, mark, figure));
    }
    for (size_t k = 0; k < block_view->truth_count; k++)
        TRY(add_direction(block_view, direction_of(block_view->truth[k]), view_kind->middle_phi,
                          "truth", STYLE_CROSSES, figure));
    return TB_OK;
}

Status scene_draw(BlockView *block_view, Figure *figure)
{
    const Picture picture = block_view->view_kind.picture;
    if (picture == PICTURE_CLOUD)
        return draw_cloud(block_view, figure);
    if (picture == PICTURE_ESTIMATES)
        return draw_estimates(block_view, figure);
    if (block_view->maps == 0)
        return TB_OK;
    return picture == PICTURE_SPECTRUM ? draw_spectrum(block_view, figure)
                                       : draw_range_azimuth(block_view, figure);
}

Status scene_draw_frame(BlockView *block_view, const char *title, Figure *figure)
{
    const double period = block_view->view_kind.frame_period;
    figure_clear(figure);
    TRY(scene_draw(block_view, figure));
    const Phrase time =
        period > 0 ? phrase(", %.3f s", period * (double)block_view->index) : (Phrase){""};
    figure->title = phrase("%.180s: frame %" PRIu64 "%s", title ? title : figure->title.text,
                           block_view->index, time.text);
    return TB_OK;
}

Status scene_follow(const ViewKind *earlier, ViewKind *next)
{
    if (earlier->picture == PICTURE_CLOUD && earlier->has_velocity != next->has_velocity)
        return FAIL(
            TB_BAD_DATA,
            "the colours show %s, but those of the next stream would show %s: plot each on its own",
            cloud_colours(earlier), cloud_colours(next));
    next->span = earlier->span;
    return TB_OK;
}
