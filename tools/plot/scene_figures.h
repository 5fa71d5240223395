/* Pictures of what a block shows: its map, its estimates or its cloud. */
#pragma once

#include "tools/plot/block_view.h"
#include "tools/plot/figure.h"

/* Add a block's view to a figure; an empty one gets its title and panels, unless the view lacks its
 * map. A figure takes only one map, which lies in the view. */
MUST_CHECK Status scene_draw(BlockView *block_view, Figure *figure);

/* Make a figure that of this view alone, with its frame and time after the title. NULL is the
 * picture's own title. */
MUST_CHECK Status scene_draw_frame(BlockView *block_view, const char *title, Figure *figure);

/* Let a stream go on in the picture of an earlier one, with its axes. Fails if it cannot. */
MUST_CHECK Status scene_follow(const ViewKind *earlier, ViewKind *next);
