/* One picture after another in the same place: a window if there is a display and gnuplot can open
 * one, else the terminal. The axes only ever grow. */
#pragma once

#include "tools/plot/block_view.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/script.h"

/* Zero it and set the title, which may be NULL. */
typedef struct {
    const char *title;
    Gnuplot gnuplot;
    Output output;
    Canvas canvas;
    Figure figure;
    Extent extent;
    Buffer script, answer, text;
    size_t shown;
} Screen;

/* Close it even if this fails. */
MUST_CHECK Status screen_open(Screen *screen);

/* Returns once the picture stands. */
MUST_CHECK Status screen_show(Screen *screen, BlockView *block_view);
MUST_CHECK Status screen_close(Screen *screen, Status outcome);
