#pragma once

#include "tools/plot/figure.h"

typedef enum { MEDIUM_PNG, MEDIUM_SVG, MEDIUM_TEXT } Medium;

/* The gnuplot commands that draw a figure on standard output. Fails if there is nothing to draw. */
MUST_CHECK Status figure_script(Figure *figure, Medium medium, Buffer *script);
