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

static double line_angle(double cosine)
{
    return asin(clamp(cosine, -1, 1)) / DEGREE;
}

static Phrase line_label(bool along_y)
{
    return phrase("angle from boresight towards +%c (degrees)", along_y ? 'y' : 'x');
}

static Status draw_line_spectrum(const Shot *shot, bool directions, Figure *figure)
{
    const bool second = shot->grid[1].count > 1;
    const GridAxis *const along = &shot->grid[second];
    Panel *const panel = figure_add_panel(
        figure, directions ? line_label(second).text : axis_label(along->name), "level (dB)");
    for (size_t i = 0; i < along->count; i++) {
        const double place = along->first + along->step * (double)i;
        TRY(figure_add_point(figure, panel, "", STYLE_JOINED,
                             directions ? line_angle(place) : place, shot->levels[i], 0));
    }
    return TB_OK;
}

static Status draw_spectrum(const Shot *shot, Figure *figure)
{
    const GridAxis *const grid = shot->grid;
    const bool directions = strcmp(grid[0].name, "u") == 0;
    figure->title =
        directions ? phrase("Spectrum, %s", shot->scenery.label.text) : phrase("Range-Doppler map");
    if (grid[0].count == 1 || grid[1].count == 1)
        return draw_line_spectrum(shot, directions, figure);
    Panel *const panel =
        figure_add_panel(figure, axis_label(grid[0].name), axis_label(grid[1].name));
    panel->labels[2] = phrase("level (dB)");
    panel->square = directions;
    panel->map = (ColourMap){{grid[0].first, grid[1].first},
                             {grid[0].step, grid[1].step},
                             {grid[0].count, grid[1].count},
                             shot->levels,
                             DEPTH_DB};
    return TB_OK;
}

static Status draw_range_azimuth(Shot *shot, Figure *figure)
{
    const char *const unit = strcmp(shot->range.name, "range_m") == 0 ? "m" : "range bins";
    figure->title = phrase("Range-azimuth map, %s", shot->scenery.label.text);
    Panel *const panel =
        figure_add_panel(figure, phrase("%c (%s)", shot->grid[0].count == 1 ? 'y' : 'x', unit).text,
                         phrase("z, along the boresight (%s)", unit).text);
    panel->labels[2] = phrase("level (dB)");
    panel->square = true;
    TRY(range_azimuth_map(&shot->arena, shot, &panel->map));
    panel->map.depth = DEPTH_DB;
    return TB_OK;
}

static const char *cloud_colours(const Scenery *scenery)
{
    return scenery->has_velocity ? "velocity (m/s)" : "range (m)";
}

static void begin_cloud(const Scenery *scenery, Figure *figure)
{
    figure->title = phrase("Point cloud");
    for (size_t i = 0; i < (scenery->span == SPAN_X ? 1 : 2); i++) {
        Panel *const panel =
            figure_add_panel(figure, i ? "y (m)" : "x (m)", "z, along the boresight (m)");
        panel->labels[2] = phrase("%s", cloud_colours(scenery));
        panel->diverging = scenery->has_velocity;
    }
}

static Status draw_cloud(const Shot *shot, Figure *figure)
{
    if (figure->panel_count == 0)
        begin_cloud(&shot->scenery, figure);
    for (const Mark *mark = shot->marks; mark < shot->marks + shot->mark_count; mark++) {
        const bool flagged = (mark->flags & ~(unsigned)FLAG_ZENITH) != 0; /* a place needs no phi */
        double unit[3];
        direction_vector(mark->direction, unit);
        for (size_t i = 0; i < figure->panel_count; i++)
            TRY(figure_add_point(figure, &figure->panels[i], flagged ? "flagged" : "",
                                 flagged ? STYLE_DOUBTFUL : STYLE_SHADED, mark->range * unit[i],
                                 mark->range * unit[2],
                                 shot->scenery.has_velocity ? mark->velocity : mark->range));
    }
    return TB_OK;
}

/* A direction's place in the picture of estimates. phi lies within half a circle of `near`. */
static Status add_direction(const Shot *shot, Direction direction, double near, const char *title,
                            Style style, Figure *figure)
{
    const Span span = shot->scenery.span;
    if (span_is_axis(span))
        return figure_add_point(figure, figure->panels, title, style,
                                line_angle(span == SPAN_X ? direction.u : direction.v),
                                (double)shot->index, 0);
    const Angles angles = angles_of(direction);
    return figure_add_point(figure, figure->panels, title, style,
                            near + wrap_degrees(angles.phi - near), angles.theta, 0);
}

/* The circle through the Cholesky factor of the spread. For a line it is a bar. */
static Status add_ellipse(const Shot *shot, const Mark *mark, Figure *figure)
{
    const Scenery *const scenery = &shot->scenery;
    const Spread spread = mark->spread;
    if (!isfinite(spread.uu + spread.uv + spread.vv) || figure->ellipses == MOST_ELLIPSES)
        return TB_OK;
    const double radius = span_is_axis(scenery->span) ? BAR_RADIUS : ELLIPSE_RADIUS;
    const double along_u = sqrt(spread.uu), shear = along_u > 0 ? spread.uv / along_u : 0;
    const double along_v = sqrt(fmax(spread.vv - square(shear), 0));
    const double phi = scenery->middle_phi + wrap_degrees(mark->angles.phi - scenery->middle_phi);
    for (size_t i = 0; i <= ELLIPSE_SIDES; i++) {
        const Complex turn = radius * phasor((double)i / ELLIPSE_SIDES);
        const Direction at = {mark->direction.u + along_u * creal(turn),
                              mark->direction.v + shear * creal(turn) + along_v * cimag(turn)};
        TRY(add_direction(shot, at, phi, scenery->label.text, STYLE_ERRORS, figure));
    }
    figure->ellipses++;
    figure->title = phrase("Estimated directions, with 95%% error %s",
                           span_is_axis(scenery->span) ? "bars" : "ellipses");
    return figure_lift_pen(figure->panels, scenery->label.text, STYLE_ERRORS);
}

/* The errors of a flagged row are not to be trusted, so it gets no ellipse. */
static Status draw_estimates(const Shot *shot, Figure *figure)
{
    const Scenery *const scenery = &shot->scenery;
    if (figure->panel_count == 0) {
        figure->title = phrase("Estimated directions");
        if (span_is_axis(scenery->span))
            figure_add_panel(figure, line_label(scenery->span == SPAN_Y).text, "block");
        else
            figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
    }
    for (const Mark *mark = shot->marks; mark < shot->marks + shot->mark_count; mark++) {
        TRY(add_direction(shot, mark->direction, scenery->middle_phi,
                          mark->flags ? "flagged" : scenery->label.text,
                          mark->flags ? STYLE_DOUBTFUL : STYLE_DOTS, figure));
        if (!mark->flags)
            TRY(add_ellipse(shot, mark, figure));
    }
    for (size_t k = 0; k < shot->truth_count; k++)
        TRY(add_direction(shot, direction_of(shot->truth[k]), scenery->middle_phi, "truth",
                          STYLE_CROSSES, figure));
    return TB_OK;
}

Status scene_draw(Shot *shot, Figure *figure)
{
    const Picture picture = shot->scenery.picture;
    if (picture == PICTURE_CLOUD)
        return draw_cloud(shot, figure);
    if (picture == PICTURE_ESTIMATES)
        return draw_estimates(shot, figure);
    if (shot->maps == 0)
        return TB_OK;
    return picture == PICTURE_SPECTRUM ? draw_spectrum(shot, figure)
                                       : draw_range_azimuth(shot, figure);
}

Status scene_draw_frame(Shot *shot, const char *title, Figure *figure)
{
    const double period = shot->scenery.frame_period;
    figure_clear(figure);
    TRY(scene_draw(shot, figure));
    const Phrase time =
        period > 0 ? phrase(", %.3f s", period * (double)shot->index) : (Phrase){""};
    figure->title = phrase("%.180s: frame %" PRIu64 "%s", title ? title : figure->title.text,
                           shot->index, time.text);
    return TB_OK;
}

Status scene_follow(const Scenery *earlier, Scenery *next)
{
    if (earlier->picture == PICTURE_CLOUD && earlier->has_velocity != next->has_velocity)
        return FAIL(
            TB_BAD_DATA,
            "the colours show %s, but those of the next stream would show %s: plot each on its own",
            cloud_colours(earlier), cloud_colours(next));
    next->span = earlier->span;
    return TB_OK;
}
