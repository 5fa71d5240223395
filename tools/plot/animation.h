/* A .gif with a picture of each block. Its axes are known only at the end, so the frames wait in a
 * spool. */
#pragma once

#include "lib/io/output.h"
#include "tools/plot/block_view.h"
#include "tools/plot/script.h"

/* Zero it and set the title, which may be NULL. */
typedef struct {
    const char *title;
    Output spool;
    BlockView block_view;
    Figure figure;
    Extent extent;
    Buffer script;
    size_t frames, panels;
    double frame_period;
} Animation;

MUST_CHECK Status animation_add(Animation *animation, const ViewKind *view_kind,
                                const Header *header, Block *block);
MUST_CHECK Status animation_finish(Animation *animation, const char *path);
void animation_destroy(Animation *animation);
