/* The gnuplot commands that draw figures on its standard output, or in a window. */
#pragma once

#include "lib/base/terminal.h"
#include "tools/plot/extent.h"

typedef enum { MEDIUM_PNG, MEDIUM_SVG, MEDIUM_TEXT, MEDIUM_GIF, MEDIUM_WINDOW } Medium;

typedef struct {
    Medium medium;
    bool moving;        /* the frames share their axes and margins, and may be empty */
    TerminalSize size;  /* for text; zeros for the usual one */
    double delay;       /* seconds between the frames of a .gif */
    const char *window; /* gnuplot's name for its terminal */
} Canvas;

/* All for one picture. Fails if there is nothing to draw. */
MUST_CHECK Status script_still(Figure *figure, const Canvas *canvas, Buffer *script);

/* Its three parts. A frame takes its axes from the last script_extent before it; only in text do
 * its shades follow from `extent` at once. */
void script_setup(const Canvas *canvas, size_t panels, Buffer *script);
void script_extent(const Extent *extent, Buffer *script);
MUST_CHECK Status script_frame(Figure *figure, const Canvas *canvas, const Extent *extent,
                               Buffer *script);
