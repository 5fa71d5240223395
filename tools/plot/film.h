/* A .gif with a picture of each block. Its axes are known only at the end, so the frames wait in a
 * spool. */
#pragma once

#include "lib/io/output.h"
#include "tools/plot/script.h"
#include "tools/plot/shot.h"

/* Zero it and set the title, which may be NULL. */
typedef struct {
    const char *title;
    Output spool;
    Shot shot;
    Figure figure;
    Extent extent;
    Buffer script;
    size_t frames, panels;
    double frame_period;
} Film;

MUST_CHECK Status film_add(Film *film, const Scenery *scenery, const Header *header, Block *block);
MUST_CHECK Status film_finish(Film *film, const char *path);
void film_destroy(Film *film);
