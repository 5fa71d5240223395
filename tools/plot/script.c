#include "tools/plot/script.h"

#include <stdlib.h>

#include "lib/base/numbers.h"
#include "lib/base/sorted.h"
#include "tools/plot/gnuplot.h"

/* Okabe and Ito's colours and the viridis scale stay apart for colour-blind readers. */
static const char *const colours[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                      "#E69F00", "#56B4E9", "#000000"};
static const int markers[] = {7, 5, 9, 13, 11, 15, 6};

#define PALETTE                                                                                    \
    "set palette defined (0 '#440154', 1 '#46327e', 2 '#365c8d', 3 '#277f8e', 4 '#1fa187', "       \
    "5 '#4ac16d', 6 '#a0da39', 7 '#fde725')\n"

enum { TEXT_COLUMNS = 140, TEXT_ROWS = 48, MOST_PIXELS = 1024 };

static void set_text(Buffer *script, const char *what, const char *text)
{
    buffer_printf(script, "set %s ", what);
    gnuplot_string(script, text);
    buffer_putc(script, '\n');
}

/* The highest value in a rectangle of a map, so that shrinking it loses no peak. */
static double highest_in(const ColourMap *map, size_t i, size_t j, const size_t span[2])
{
    double highest = NAN;
    for (size_t a = i; a < size_min(i + span[0], map->size[0]); a++)
        for (size_t b = j; b < size_min(j + span[1], map->size[1]); b++)
            if (fabs(map->values[a * map->size[1] + b]) < 1e100)
                highest = fmax(highest, map->values[a * map->size[1] + b]);
    return highest;
}

static Status write_map(const ColourMap *map, Medium medium, Buffer *script)
{
    const size_t most[2] = {medium == MEDIUM_TEXT ? TEXT_COLUMNS : MOST_PIXELS,
                            medium == MEDIUM_TEXT ? TEXT_ROWS : MOST_PIXELS};
    size_t span[2];
    const double high = highest_in(map, 0, 0, map->size);
    double low = high;
    if (isnan(high))
        return FAIL(TB_BAD_DATA, "the map holds no finite value");
    for (size_t i = 0; i < map->size[0] * map->size[1]; i++)
        low = map->values[i] < low ? map->values[i] : low;
    low = fmin(fmax(low, map->depth > 0 ? high - map->depth : -1e100),
               high - 1e-9 * (1e-9 + fabs(high)));
    buffer_printf(script, "set cbrange [%.12g:%.12g]\n", low, high);
    for (size_t axis = 0; axis < 2; axis++) {
        span[axis] = (map->size[axis] + most[axis] - 1) / most[axis];
        const double first = map->first[axis], step = map->step[axis];
        const double end = first + ((double)map->size[axis] - 0.5) * step;
        buffer_printf(script, "set %crange [%.9g:%.9g]\n", "xy"[axis], first - 0.5 * step, end);
    }
    buffer_puts(script, "$map << END\n");
    for (size_t i = 0; i < map->size[0]; i += span[0], buffer_putc(script, '\n'))
        for (size_t j = 0; j < map->size[1]; j += span[1]) {
            const double value = highest_in(map, i, j, span);
            buffer_printf(script, "%.9g %.9g ",
                          map->first[0] + map->step[0] * ((double)i + 0.5 * (double)(span[0] - 1)),
                          map->first[1] + map->step[1] * ((double)j + 0.5 * (double)(span[1] - 1)));
            if (medium == MEDIUM_TEXT)
                buffer_printf(
                    script, "\"%c\"\n",
                    " .:-=+*oO0"[value > low ? (int)(9.99 * (value - low) / (high - low)) : 0]);
            else
                buffer_printf(script, isnan(value) ? "NaN\n" : "%.6g\n", fmax(value, low));
        }
    buffer_puts(script, "END\n");
    return TB_OK;
}

/* Whether a style draws y as a function of x. */
static bool is_graph(Style style)
{
    return style == STYLE_JOINED || style == STYLE_DASHED;
}

static void write_points(Curve *curve, size_t index, Buffer *script)
{
    double(*const points)[3] = (void *)curve->points.bytes;
    const size_t count = curve->points.size / sizeof *points;
    if (is_graph(curve->style))
        qsort(points, count, sizeof *points, compare_doubles);
    buffer_printf(script, "$curve%zu << END\n", index);
    for (size_t i = 0; i < count; i++)
        buffer_printf(script, "%.9g %.9g %.6g\n", points[i][0], points[i][1], points[i][2]);
    buffer_puts(script, "END\n");
}

/* `order` counts the curves of the same style before this one. */
static Phrase style_of(const Curve *curve, size_t order, bool black)
{
    const char *const colour = colours[order % COUNT_OF(colours)];
    const bool crowded = curve->points.size > (size_t)300 * 3 * sizeof(double);
    switch (curve->style) {
    case STYLE_JOINED:
        return phrase("%s lw 2 pt %d lc rgb '%s'",
                      curve->points.size > (size_t)50 * 3 * sizeof(double) ? "lines"
                                                                           : "linespoints",
                      markers[order % COUNT_OF(markers)], colour);
    case STYLE_DASHED:
        return phrase("lines lw 2 dt %zu lc rgb '%s'", black ? 2 + order % 4 : 2,
                      black ? "#000000" : colour);
    case STYLE_DOTS:
        return phrase("points pt 7 ps %g lc rgb '%s'", crowded ? 0.4 : 1.0, colour);
    case STYLE_RINGS:
        return phrase("points pt 6 ps 2 lw 2 lc rgb '%s'", colours[1]);
    case STYLE_CROSSES:
        return phrase("points pt 1 ps 2 lw 2 lc rgb '#000000'");
    case STYLE_OUTLINE:
        return phrase("lines lw 2 dt %zu lc rgb '%s'", order + 1, colours[1]);
    default:
        return phrase("points pt 7 ps %g lc palette", crowded ? 0.6 : 1.3);
    }
}

static void write_axes(const Panel *panel, Medium medium, Buffer *script)
{
    buffer_puts(script, "unset logscale\nset autoscale\nset format\n");
    for (size_t axis = 0; axis < 3; axis++)
        set_text(script, (const char *[]){"xlabel", "ylabel", "cblabel"}[axis],
                 panel->labels[axis].text);
    for (size_t axis = 0; axis < 2; axis++)
        if (panel->logarithmic[axis])
            buffer_printf(script, "set logscale %c\nset format %c '%%g'\n", "xy"[axis], "xy"[axis]);
    const bool scattered = !panel->map.values && !is_graph(panel->curves[0].style);
    buffer_printf(script, "set size %s\n%s%s",
                  panel->square && medium != MEDIUM_TEXT ? "ratio -1" : "noratio",
                  panel->is_share ? "set yrange [-0.02:1.02]\n" : "",
                  scattered ? "set offsets graph 0.06, graph 0.06, graph 0.06, graph 0.06\n"
                            : "unset offsets\n");
}

static Status write_panel(Panel *panel, Medium medium, Buffer *script)
{
    if (!panel->map.values && panel->curve_count == 0)
        return FAIL(TB_BAD_DATA, "the stream holds nothing to draw as %s against %s",
                    panel->labels[1].text, panel->labels[0].text);
    write_axes(panel, medium, script);
    if (panel->map.values)
        TRY(write_map(&panel->map, medium, script));
    size_t orders[STYLE_COUNT] = {0}, totals[STYLE_COUNT] = {0};
    for (size_t i = 0; i < panel->curve_count; i++) {
        write_points(&panel->curves[i], i, script);
        totals[panel->curves[i].style]++;
    }
    buffer_puts(script, "plot ");
    if (panel->map.values)
        buffer_printf(script, "$map using 1:2:3 with %s notitle, ",
                      medium == MEDIUM_TEXT ? "labels" : "image");
    /* Dashed curves go last, on top of those that they are to be compared with. */
    for (size_t turn = 0; turn < 2 * panel->curve_count; turn++) {
        const size_t i = turn % panel->curve_count;
        const Curve *const curve = &panel->curves[i];
        if ((curve->style == STYLE_DASHED) != (turn > i))
            continue;
        buffer_printf(
            script, "$curve%zu using 1:2%s with %s title ", i,
            curve->style == STYLE_SHADED ? ":3" : "",
            style_of(curve, orders[curve->style]++,
                     totals[STYLE_DASHED] != totals[STYLE_JOINED] || totals[STYLE_DASHED] == 1)
                .text);
        gnuplot_string(script, curve->title.text);
        buffer_puts(script, ", ");
    }
    script->size -= script->failed ? 0 : 2;
    buffer_putc(script, '\n');
    return TB_OK;
}

Status figure_script(Figure *figure, Medium medium, Buffer *script)
{
    const size_t panels = figure->panel_count;
    if (panels == 0)
        return FAIL(TB_BAD_DATA, "the stream holds no block to draw");
    if (medium == MEDIUM_TEXT)
        buffer_printf(script, "set terminal dumb nofeed noenhanced size 79,%zu\n", 28 * panels);
    else
        buffer_printf(
            script,
            "set terminal %s noenhanced size %d,560 font 'DejaVu Sans,%d' background '#ffffff'\n"
            "set grid lt 1 lw 0.5 lc rgb '#d8d8d8'\nset xlabel offset 0,0.6\n",
            medium == MEDIUM_PNG ? "pngcairo" : "svg", panels > 1 ? 1200 : 860,
            medium == MEDIUM_PNG ? 11 : 14);
    buffer_puts(
        script,
        "set encoding utf8\nset key below Left reverse width 1\nset tics out nomirror\n" PALETTE);
    const char *const layout =
        medium == MEDIUM_TEXT ? "multiplot layout 2,1 title" : "multiplot layout 1,2 title";
    set_text(script, panels == 1 ? "title" : layout, figure->title.text);
    for (size_t p = 0; p < panels; p++)
        TRY(write_panel(&figure->panels[p], medium, script));
    buffer_puts(script, panels > 1 ? "unset multiplot\n" : "");
    return buffer_check(script);
}
