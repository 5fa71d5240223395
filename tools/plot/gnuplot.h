/* Runs gnuplot on a script. File names never reach it: its output comes back through a pipe. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/io/output.h"

MUST_CHECK Status gnuplot_run(const Buffer *script, Output *output);

/* Append any text as a string constant. Within single quotes gnuplot substitutes nothing. */
void gnuplot_string(Buffer *script, const char *text);
