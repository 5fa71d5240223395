/* Runs gnuplot on a script. File names never reach it: its output comes back through a pipe. */
#pragma once

#include <sys/types.h>

#include "lib/base/buffer.h"
#include "lib/io/output.h"

/* `svg` says that the script draws one, whose text is then made well-formed. */
MUST_CHECK Status gnuplot_run(const Buffer *script, bool svg, Output *output);

/* The same for a script in a file, which is read from its start. */
MUST_CHECK Status gnuplot_run_file(int script, bool svg, Output *output);

/* A gnuplot that stays, and takes script after script. Its windows outlive it. */
typedef struct {
    pid_t child; /* 0 if there is none */
    int commands, answers, complaints;
} Gnuplot;

/* Stop it even if this fails. */
MUST_CHECK Status gnuplot_start(Gnuplot *gnuplot);

/* Run a script to its end; `answer` becomes what it printed or drew in text. */
MUST_CHECK Status gnuplot_ask(Gnuplot *gnuplot, Buffer *script, Buffer *answer);

/* Wait for its end. What it says of a failure of its own takes the place of `outcome`. */
MUST_CHECK Status gnuplot_stop(Gnuplot *gnuplot, Status outcome);

/* Append any text as a string constant. It is drawn as typed, and gnuplot runs nothing in it. */
void gnuplot_string(Buffer *script, const char *text);
