/* Files that are written without putting an existing one at risk: the bytes go to a temporary file
 * beside it, which takes its place only on success. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#include "lib/io/input.h"

typedef struct {
    const char *name;
    int descriptor;
    char target[PATH_MAX], temporary[PATH_MAX + 16]; /* empty when writing in place */
} Output;

/* NULL or "-" is standard output. Devices and pipes are written in place. So, with `keep_partial`,
 * is a file that does not exist yet: what was recorded then survives an interruption. */
MUST_CHECK Status output_open(const char *path, bool keep_partial, Output *output);

/* TB_CLOSED if the reader of a pipe has left. */
MUST_CHECK Status output_write(Output *output, const void *bytes, size_t size);

/* Write all that is left of an input. */
MUST_CHECK Status output_copy(Output *output, Input *input);

/* Put the file in place if `outcome` is TB_OK, else discard it. Returns the final outcome. */
MUST_CHECK Status output_close(Output *output, Status outcome);

/* Whether both name the same regular file. NULL or "-" is standard input. */
bool output_is_input(const char *output, const char *input);
