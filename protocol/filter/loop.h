/* The loop that every tool shares: read frames, call the filter's hooks, write frames. */
#pragma once

#include "protocol/filter/stage.h"

/* Run the stages from the first one's input, which is NULL if it accepts nothing, to the last one's
 * output, which is NULL for a sink. */
MUST_CHECK Status loop_run(Stage *first);
