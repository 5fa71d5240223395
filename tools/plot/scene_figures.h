/* Pictures of what a block shows: its map, its estimates or its cloud. */
#pragma once

#include "tools/plot/figure.h"
#include "tools/plot/shot.h"

/* Add a shot to a figure; an empty one gets its title and panels, unless the shot lacks its map. A
 * figure takes only one map, which lies in the shot. */
MUST_CHECK Status scene_draw(Shot *shot, Figure *figure);

/* Make a figure that of this shot alone, with its frame and time after the title. NULL is the
 * picture's own title. */
MUST_CHECK Status scene_draw_frame(Shot *shot, const char *title, Figure *figure);

/* Let a stream go on in the picture of an earlier one, with its axes. Fails if it cannot. */
MUST_CHECK Status scene_follow(const Scenery *earlier, Scenery *next);
