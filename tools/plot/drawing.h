/* Which picture a stream becomes, and its blocks as the points of that picture. */
#pragma once

#include "protocol/schema/block.h"
#include "tools/plot/element_figure.h"

#define PICTURES                                                                                   \
    "auto|array|pattern|error|spectrum|estimates|cloud|rmse|resolution|crb|bias|element"

typedef enum {
    PICTURE_AUTO,
    PICTURE_ARRAY,
    PICTURE_PATTERN,
    PICTURE_ERROR,
    PICTURE_SPECTRUM,
    PICTURE_ESTIMATES,
    PICTURE_CLOUD,
    PICTURE_RMSE,
    PICTURE_RESOLUTION,
    PICTURE_CRB,
    PICTURE_BIAS,
    PICTURE_ELEMENT
} Picture;

/* Zero it and set the picture, and the element if that is one. */
typedef struct {
    Picture picture;
    Element element;
    Figure figure;
    Arena arena;
    Phrase label;  /* of the current stream's curves */
    size_t passed; /* streams or maps that a picture of only one had to pass over */
} Drawing;

/* Call for each stream; the first settles PICTURE_AUTO. */
MUST_CHECK Status drawing_start(Drawing *drawing, const Header *header);
MUST_CHECK Status drawing_add(Drawing *drawing, const Header *header, Block *block);
void drawing_finish(Drawing *drawing);
