/* Files that are written without putting an existing one at risk: the bytes go to a temporary file
 * beside it, which takes its place only on success, with its owner, group and permissions. Its
 * other hard links keep the old contents, as they may be backups. No output may be an input:
 * file_claims.h. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#include "lib/io/input.h"

/* Where a file that does not exist yet is written, and so what a failure leaves of it. */
typedef enum {
    NEW_FILE_WHOLE,   /* under a temporary name; a failure leaves nothing */
    NEW_FILE_GROWING, /* under its own name: for streams, which show when they lack their end */
    NEW_FILE_PARTIAL  /* likewise, but a failure makes it NAME.partial: for text, which does not */
} NewFile;

typedef struct {
    const char *name;
    int descriptor;
    char target[PATH_MAX], temporary[PATH_MAX + 16]; /* empty when writing in place */
    bool watched;         /* the target is written, and a failure moves it to the temporary name */
    bool keeps_temporary; /* that file outlives a failure */
    bool copies_back;     /* it cannot have the target's owner, so only its contents move */
} Output;

/* NULL or "-" is standard output. Devices and pipes are written in place, and a name for an
 * inherited descriptor, such as /dev/fd/3, as that was opened. Close it even if this fails. */
MUST_CHECK Status output_open(const char *path, NewFile new_file, Output *output);

/* Whether the descriptor is a file of our own that began empty, in which we may seek. */
bool output_is_staged(const Output *output);

/* TB_CLOSED if the reader of a pipe has left. */
MUST_CHECK Status output_write(Output *output, const void *bytes, size_t size);

/* Write all that is left of an input. */
MUST_CHECK Status output_copy(Output *output, Input *input);

/* Put the file in place if `outcome` is TB_OK, else discard it. Returns the final outcome. */
MUST_CHECK Status output_close(Output *output, Status outcome);
