/* Decides whether a segment's blocks run one at a time, while they are few or quick, or on all
 * threads. Nothing that comes out depends on which. */
#pragma once

#include "protocol/filter/stage.h"

/* Run the blocks at hand up to the next frame that is none, which is FRAME_NONE if more bytes are
 * needed. While *more is true, and the stage's input has bytes ready, those may be read too. */
MUST_CHECK Status schedule_input(Stage *stage, Frame *frame, bool *more);

/* Run all blocks of `produce`. */
MUST_CHECK Status schedule_produced(Stage *stage);

/* Send all that is finished, here and in the stages that follow. */
MUST_CHECK Status flush_stages(Stage *stage);
