/* A farm's worker, which runs a shell pipeline on the blocks that it is given. */
#pragma once

#include "lib/base/status.h"

/* Work for a farm until it has finished: its bytes go through `pipeline`, a shell command of our
 * own choosing, and are never looked at. A pipeline that fails or hangs is started anew. */
MUST_CHECK Status worker_run(const char *endpoint, const char *pipeline);
