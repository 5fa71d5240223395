/* A nameless file in TMPDIR, for what cannot go out before its end is known, and may not fit in
 * memory. */
#pragma once

#include "lib/io/output.h"

/* Write to it as to any output. */
MUST_CHECK Status spool_open(Output *spool);

/* All that it holds. The input shares its descriptor, and is not to be closed. */
MUST_CHECK Status spool_read(const Output *spool, Input *contents);

/* Safe on a zeroed one. */
void spool_close(Output *spool);
