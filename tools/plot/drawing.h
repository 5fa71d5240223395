/* One picture of all the streams. */
#pragma once

#include "tools/plot/block_view.h"
#include "tools/plot/element_figure.h"

/* Zero it, and set the element if that is shown. */
typedef struct {
    Element element;
    Figure figure;
    Arena arena;
    BlockView block_view;
    size_t passed; /* streams or maps that a picture of only one had to pass over */
} Drawing;

/* Call for each stream. */
MUST_CHECK Status drawing_start(Drawing *drawing, Picture picture, const Header *header);
MUST_CHECK Status drawing_add(Drawing *drawing, const ViewKind *view_kind, const Header *header,
                              Block *block);

/* Draw it to a .png or .svg, or with a NULL path in text. A NULL title is the picture's own. */
MUST_CHECK Status drawing_finish(Drawing *drawing, Picture picture, const char *title,
                                 const char *path);
