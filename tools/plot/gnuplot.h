/* Runs gnuplot on a script. File names never reach it: its output comes back through a pipe. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/io/output.h"

/* `svg` says that the script draws one, whose text is then made well-formed. */
MUST_CHECK Status gnuplot_run(const Buffer *script, bool svg, Output *output);

/* Append any text as a string constant. It is drawn as typed, and gnuplot runs nothing in it. */
void gnuplot_string(Buffer *script, const char *text);
