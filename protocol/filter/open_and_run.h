/* Opens the inputs and outputs of a list of stages, and starts their loop. */
#pragma once

#include "protocol/filter/stage.h"

/* Open the links, let the filters check their options, and open the input. */
MUST_CHECK Status stages_open(Stage *first);

/* Open the output, and run the filters to the end of the input. */
MUST_CHECK Status stages_run(Stage *first);
