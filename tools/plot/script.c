#include "tools/plot/script.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/numbers.h"
#include "lib/base/sorted.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/map_script.h"

/* Okabe and Ito's colours and the viridis scale stay apart for colour-blind readers. */
static const char *const colours[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                      "#E69F00", "#56B4E9", "#000000"};
static const int markers[] = {7, 5, 9, 13, 11, 15, 6};

#define PALETTE                                                                                    \
    "set palette defined (0 '#440154', 1 '#46327e', 2 '#365c8d', 3 '#277f8e', 4 '#1fa187', "       \
    "5 '#4ac16d', 6 '#a0da39', 7 '#fde725')\n"

/* From blue through grey, which still shows on white, to red. */
#define DIVERGING_PALETTE                                                                          \
    "set palette defined (-2 '#08306b', -1 '#3f8fd2', 0 '#b4b4b4', 1 '#e8603c', 2 '#7f0012')\n"

static void set_text(Buffer *script, const char *what, const char *text)
{
    buffer_printf(script, "set %s ", what);
    gnuplot_string(script, text);
    buffer_putc(script, '\n');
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
        if (isnan(points[i][0]))
            buffer_putc(script, '\n');
        else
            buffer_printf(script, "%.9g %.9g %.6g\n", points[i][0], points[i][1], points[i][2]);
    buffer_puts(script, "END\n");
}

/* How many curves of its style come before a curve. Errors count as their dots do. */
static size_t order_of(const Panel *panel, const Curve *curve)
{
    const Style style = curve->style == STYLE_ERRORS ? STYLE_DOTS : curve->style;
    size_t order = 0;
    for (const Curve *other = panel->curves; other < curve; other++) {
        if (other->style == style && strcmp(other->title.text, curve->title.text) == 0)
            break;
        order += other->style == style;
    }
    return order;
}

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
    case STYLE_DOUBTFUL:
        return phrase("points pt 2 ps %g lw 1.5 lc rgb '#a000a0'", crowded ? 0.6 : 1.3);
    case STYLE_ERRORS:
        return phrase("lines lw 1 dt 1 lc rgb '%s'", colour);
    default:
        return phrase("points pt 7 ps %g lc palette", crowded ? 0.6 : 1.3);
    }
}

static void write_axes(const Panel *panel, size_t index, const Canvas *canvas, const Reach *reach,
                       Buffer *script)
{
    static const char *const names[] = {"x", "y", "cb"};
    buffer_puts(script, "unset logscale\nset autoscale\nset format\n");
    for (size_t axis = 0; axis < COUNT_OF(names); axis++) {
        set_text(script, phrase("%slabel", names[axis]).text, panel->labels[axis].text);
        if (canvas->moving || (axis < 2 ? reach->has_map : reach->known[axis]))
            buffer_printf(script, "set %srange [low_%zu_%zu:high_%zu_%zu]\n", names[axis], index,
                          axis, index, axis);
    }
    for (size_t axis = 0; axis < 2; axis++)
        if (panel->logarithmic[axis])
            buffer_printf(script, "set logscale %c\nset format %c '%%g'\n", "xy"[axis], "xy"[axis]);
    const bool scattered =
        !canvas->moving && !panel->map.values && !is_graph(panel->curves[0].style);
    buffer_printf(script, "set size %s\n%s%s%s",
                  panel->square && canvas->medium != MEDIUM_TEXT ? "ratio -1" : "noratio",
                  panel->is_share ? "set yrange [-0.02:1.02]\n" : "",
                  scattered ? "set offsets graph 0.06, graph 0.06, graph 0.06, graph 0.06\n"
                            : "unset offsets\n",
                  panel->diverging ? DIVERGING_PALETTE : PALETTE);
}

/* gnuplot would give the points of a text any letter. */
static Phrase lettered(const Curve *curve, size_t order)
{
    static const char dots[] = "o*#@%&";
    const char letters[STYLE_COUNT] = {[STYLE_DOTS] = dots[order % strlen(dots)],
                                       [STYLE_RINGS] = 'O',
                                       [STYLE_CROSSES] = '+',
                                       [STYLE_SHADED] = 'o',
                                       [STYLE_DOUBTFUL] = 'x'};
    return letters[curve->style] ? phrase("points pt '%c'", letters[curve->style])
                                 : style_of(curve, order, true);
}

/* Dashed curves go last, on top of those that they are to be compared with. */
static void list_curves(const Panel *panel, bool text, Buffer *script)
{
    size_t totals[STYLE_COUNT] = {0};
    for (size_t i = 0; i < panel->curve_count; i++)
        totals[panel->curves[i].style]++;
    const bool black = totals[STYLE_DASHED] != totals[STYLE_JOINED] || totals[STYLE_DASHED] == 1;
    for (int dashed = 0; dashed < 2; dashed++)
        for (size_t i = 0; i < panel->curve_count; i++) {
            const Curve *const curve = &panel->curves[i];
            if ((curve->style == STYLE_DASHED) != dashed)
                continue;
            const size_t order = order_of(panel, curve);
            buffer_printf(script, "$curve%zu using 1:2%s with %s title ", i,
                          curve->style == STYLE_SHADED && !text ? ":3" : "",
                          text ? lettered(curve, order).text : style_of(curve, order, black).text);
            gnuplot_string(script, curve->style == STYLE_ERRORS ? "" : curve->title.text);
            buffer_puts(script, ", ");
        }
}

static void write_panel(Panel *panel, size_t index, const Canvas *canvas, const Reach *reach,
                        Buffer *script)
{
    const ColourMap *const map = panel->map.values ? &panel->map : NULL;
    const bool text = canvas->medium == MEDIUM_TEXT;
    write_axes(panel, index, canvas, reach, script);
    if (map && text) {
        double ends[2];
        reach_ends(reach, 2, ends);
        map_as_letters(map, ends, script);
    }
    for (size_t i = 0; i < panel->curve_count; i++)
        write_points(&panel->curves[i], i, script);
    buffer_puts(script, "plot ");
    if (map)
        buffer_printf(script, "%s notitle, ",
                      text ? "$map using 1:2:3 with labels" : map_image_source(map).text);
    list_curves(panel, text, script);
    /* A point that is never there keeps the axes and the colours of a frame that has no other. */
    if (canvas->moving && !map)
        buffer_printf(script, "NaN with points%s notitle, ",
                      panel->labels[2].text[0] && !text ? " lc palette frac 0" : "");
    script->size -= script->failed ? 0 : strlen(", ");
    buffer_putc(script, '\n');
    if (map && !text)
        map_image_bytes(map, script);
}

static Phrase terminal_of(const Canvas *canvas)
{
    const int shortest = 2; /* in hundredths of a second; browsers slow anything shorter down */
    switch (canvas->medium) {
    case MEDIUM_PNG:
        return phrase("pngcairo background '#ffffff'");
    case MEDIUM_SVG:
        return phrase("svg background '#ffffff'");
    case MEDIUM_GIF:
        return phrase("gif animate delay %.0f loop 0 background '#ffffff'",
                      clamp(100 * canvas->delay, shortest, 1000));
    default:
        return phrase("%s noraise", canvas->window);
    }
}

/* A terminal has too few lines for two. */
static size_t panels_drawn(const Canvas *canvas, size_t panels)
{
    return canvas->moving && canvas->medium == MEDIUM_TEXT ? 1 : panels;
}

void script_setup(const Canvas *canvas, size_t panels, Buffer *script)
{
    panels = panels_drawn(canvas, panels);
    const TerminalSize size =
        canvas->size.columns > 0 ? canvas->size : (TerminalSize){80, 28 * panels + 1};
    if (canvas->medium == MEDIUM_TEXT)
        buffer_printf(script, "set terminal dumb nofeed noenhanced size %zu,%zu\n",
                      size_max(size.columns, 40) - 1, size_max(size.rows, 12) - 1);
    else
        buffer_printf(script,
                      "set terminal %s noenhanced size %d,580 font 'DejaVu Sans,%d'\n"
                      "set grid lt 1 lw 0.5 lc rgb '#d8d8d8'\nset key height 2\n"
                      "set xlabel offset 0,0.5\nset cblabel offset 1,0\n",
                      terminal_of(canvas).text, panels > 1 ? 1200 : 860,
                      canvas->medium == MEDIUM_SVG ? 14 : 11);
    if (canvas->moving && canvas->medium != MEDIUM_TEXT)
        buffer_puts(script, "set lmargin 10\nset rmargin 5\nset bmargin 7\n");
    if (canvas->medium == MEDIUM_GIF) /* it has 256 colours in all */
        buffer_puts(script, "set palette maxcolors 128\n");
    buffer_puts(script,
                "set encoding utf8\nset key below Left reverse width 1\nset tics out nomirror\n");
}

void script_extent(const Extent *extent, Buffer *script)
{
    for (size_t p = 0; p < COUNT_OF(extent->panels); p++)
        for (size_t axis = 0; axis < 3; axis++) {
            double ends[2];
            reach_ends(&extent->panels[p], axis, ends);
            buffer_printf(script, "low_%zu_%zu = %.12e\nhigh_%zu_%zu = %.12e\n", p, axis, ends[0],
                          p, axis, ends[1]);
        }
}

Status script_frame(Figure *figure, const Canvas *canvas, const Extent *extent, Buffer *script)
{
    const size_t panels = panels_drawn(canvas, figure->panel_count);
    const char *const layout =
        canvas->medium == MEDIUM_TEXT ? "multiplot layout 2,1 title" : "multiplot layout 1,2 title";
    set_text(script, panels == 1 ? "title" : layout, figure->title.text);
    for (size_t p = 0; p < panels; p++)
        write_panel(&figure->panels[p], p, canvas, &extent->panels[p], script);
    buffer_puts(script, panels > 1 ? "unset multiplot\n" : "");
    return buffer_check(script);
}

Status script_still(Figure *figure, const Canvas *canvas, Buffer *script)
{
    if (figure->panel_count == 0)
        return FAIL(TB_BAD_DATA, "the stream holds no block to draw");
    Extent extent = {0};
    extent_add(&extent, figure);
    for (size_t p = 0; p < figure->panel_count; p++) {
        const Panel *const panel = &figure->panels[p];
        if (!panel->map.values && panel->curve_count == 0)
            return FAIL(TB_BAD_DATA, "the stream holds nothing to draw as %s against %s",
                        panel->labels[1].text, panel->labels[0].text);
        if (panel->map.values && !extent.panels[p].known[2])
            return FAIL(TB_BAD_DATA, "the map holds no finite value");
    }
    script_setup(canvas, figure->panel_count, script);
    script_extent(&extent, script);
    return script_frame(figure, canvas, &extent, script);
}
