#include "tools/plot/figure.h"

#include <string.h>

#include "lib/base/numbers.h"

Panel *figure_add_panel(Figure *figure, const char *x_label, const char *y_label)
{
    Panel *const panel = &figure->panels[figure->panel_count++];
    panel->labels[0] = phrase("%s", x_label);
    panel->labels[1] = phrase("%s", y_label);
    return panel;
}

/* These come with other curves, and do not count against the limit. */
static bool is_ornament(Style style)
{
    return style == STYLE_ERRORS || style == STYLE_DOUBTFUL;
}

static size_t count_curves(const Panel *panel)
{
    size_t count = 0;
    for (size_t i = 0; i < panel->curve_count; i++)
        count += !is_ornament(panel->curves[i].style);
    return count;
}

/* The place after the last curve if there is none. */
static Curve *find_curve(Panel *panel, const char *title, Style style)
{
    Curve *curve = panel->curves;
    while (curve < panel->curves + panel->curve_count &&
           (curve->style != style || strncmp(curve->title.text, title, sizeof(Phrase) - 1) != 0))
        curve++;
    return curve;
}

Status figure_add_point(Figure *figure, Panel *panel, const char *title, Style style, double x,
                        double y, double shade)
{
    const double point[3] = {x, y, shade};
    for (size_t i = 0; i < 3; i++)
        if (!(fabs(point[i]) < 1e100) || (i < 2 && panel->logarithmic[i] && point[i] < 1e-100))
            return TB_OK;
    Curve *const curve = find_curve(panel, title, style);
    if (curve == panel->curves + panel->curve_count) {
        if (panel->curve_count == COUNT_OF(panel->curves) ||
            (!is_ornament(style) && count_curves(panel) == MOST_CURVES))
            return FAIL(TB_BAD_DATA, "a picture holds at most %d curves: plot fewer streams",
                        MOST_CURVES);
        panel->curves[panel->curve_count++] = (Curve){phrase("%s", title), style};
    }
    if (curve->points.size >= MOST_PLOTTED_POINTS * sizeof point)
        figure->left_out++;
    else
        buffer_append(&curve->points, point, sizeof point);
    return buffer_check(&curve->points);
}

Status figure_lift_pen(Panel *panel, const char *title, Style style)
{
    Curve *const curve = find_curve(panel, title, style);
    if (curve == panel->curves + panel->curve_count)
        return TB_OK;
    const double nowhere[3] = {NAN, NAN, NAN};
    buffer_append(&curve->points, nowhere, sizeof nowhere);
    return buffer_check(&curve->points);
}

void figure_clear(Figure *figure)
{
    for (Panel *panel = figure->panels; panel < figure->panels + figure->panel_count; panel++)
        for (size_t i = 0; i < panel->curve_count; i++)
            buffer_destroy(&panel->curves[i].points);
    *figure = (Figure){0};
}

static bool curves_agree(const Curve *a, const Curve *b)
{
    const double *const p = (const void *)a->points.bytes;
    const double *const q = (const void *)b->points.bytes;
    bool same = a->style == b->style && a->points.size == b->points.size;
    for (size_t i = 0; same && i < a->points.size / sizeof *p; i++)
        same = fabs(p[i] - q[i]) <= 0.02 * fabs(p[i]);
    return same;
}

void panel_merge_dashed(Panel *panel, const char *title)
{
    size_t kept = 0, dashed = 0;
    for (size_t i = 0; i < panel->curve_count; i++) {
        Curve curve = panel->curves[i];
        bool repeated = false;
        for (size_t j = 0; j < kept && curve.style == STYLE_DASHED; j++)
            repeated |= curves_agree(&curve, &panel->curves[j]);
        if (repeated)
            buffer_destroy(&curve.points);
        else
            panel->curves[kept++] = curve;
        dashed += !repeated && curve.style == STYLE_DASHED;
    }
    panel->curve_count = kept;
    for (size_t i = 0; i < kept && dashed == 1; i++)
        if (panel->curves[i].style == STYLE_DASHED)
            panel->curves[i].title = phrase("%s", title);
}
