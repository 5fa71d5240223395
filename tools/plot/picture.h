/* Which picture a stream becomes. */
#pragma once

#include "protocol/schema/header.h"

#define PICTURES                                                                                   \
    "auto|array|pattern|error|spectrum|estimates|cloud|rmse|resolution|crb|bias|element|range-"    \
    "azimuth"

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
    PICTURE_ELEMENT,
    PICTURE_RANGE_AZIMUTH
} Picture;

/* Whether it is drawn from the header alone. */
static inline bool picture_is_of_radar(Picture picture)
{
    return picture == PICTURE_ARRAY || picture == PICTURE_PATTERN || picture == PICTURE_ERROR ||
           picture == PICTURE_ELEMENT;
}

static inline bool picture_is_map(Picture picture)
{
    return picture == PICTURE_SPECTRUM || picture == PICTURE_RANGE_AZIMUTH;
}

/* Whether each block has one of its own, so that it can move. */
static inline bool picture_is_of_scene(Picture picture)
{
    return picture_is_map(picture) || picture == PICTURE_ESTIMATES || picture == PICTURE_CLOUD;
}

/* Settle PICTURE_AUTO, and fail unless the stream can be shown so. */
MUST_CHECK Status picture_choose(const Header *header, Picture *picture);

/* The name of a stream's curves. */
Phrase picture_label(const Header *header, Picture picture);
