/* A picture as data: one or two panels of curves, each perhaps on a coloured map. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/text.h"

typedef enum {
    STYLE_JOINED,
    STYLE_DASHED,
    STYLE_DOTS,
    STYLE_RINGS,
    STYLE_CROSSES,
    STYLE_OUTLINE,
    STYLE_SHADED,
    STYLE_DOUBTFUL,
    STYLE_ERRORS, /* around the dots of the same title */
    STYLE_COUNT
} Style;

enum { MOST_CURVES = 24, MOST_PLOTTED_POINTS = 200000 };

typedef struct {
    Phrase title; /* empty for none */
    Style style;
    Buffer points; /* x, y, shade; NaN lifts the pen */
} Curve;

/* Values at first + step * index on both axes, [size[0], size[1]]; NaN leaves a gap. */
typedef struct {
    double first[2], step[2];
    size_t size[2];
    const double *values;
    double depth; /* the colours cover this much below the highest value; 0 for all */
} ColourMap;

typedef struct {
    Phrase labels[3]; /* of x, y and the colours */
    bool logarithmic[2], square;
    bool is_share;  /* y runs from 0 to 1 */
    bool diverging; /* the colours part at 0 */
    ColourMap map;
    size_t curve_count;
    Curve curves[2 * MOST_CURVES + 1]; /* with the errors of each, and the flagged points */
} Panel;

/* A zeroed figure is empty. */
typedef struct {
    Phrase title;
    size_t panel_count;
    Panel panels[2];
    size_t left_out; /* points beyond the limit */
    size_t ellipses;
} Figure;

/* The next panel, with its axes' names. */
Panel *figure_add_panel(Figure *figure, const char *x_label, const char *y_label);

/* Add a point to the curve of this title and style, which is made if it is new. Points that cannot
 * be drawn on the panel's axes are passed over. */
MUST_CHECK Status figure_add_point(Figure *figure, Panel *panel, const char *title, Style style,
                                   double x, double y, double shade);

/* Let the next point of a curve begin a new line. */
MUST_CHECK Status figure_lift_pen(Panel *panel, const char *title, Style style);

/* Make it empty again. */
void figure_clear(Figure *figure);

/* Of dashed curves that agree keep one, and if only one is left call it `title`. */
void panel_merge_dashed(Panel *panel, const char *title);
