/* Bytes from a file, a pipe or any other feed. */
#pragma once

#include <stdint.h>

#include "lib/base/buffer.h"

typedef struct {
    const char *name;
    int descriptor;
    bool seekable;           /* a regular file, or a feed that goes by `position` */
    uint64_t size, position; /* the first is 0 if it is not known */

    /* If set, takes the place of the descriptor: gives up to `size` bytes, or 0 at the end. */
    Status (*feed)(void *context, void *bytes, size_t size, size_t *got);
    void (*release)(void *context); /* on closing; may be NULL */
    void *context;
    bool stored; /* the feed comes from regular files, so it never waits */
} Input;

/* "-" is standard input. It fails for a file that is also an output. Close the input even if this
 * fails. */
MUST_CHECK Status input_open(const char *path, Input *input);
void input_close(Input *input);

/* Whether reading so many bytes might have to wait for a writer. */
bool input_may_wait(const Input *input, size_t size);

/* Read `size` bytes; *got is less only at the end. */
MUST_CHECK Status input_read(Input *input, void *bytes, size_t size, size_t *got);

/* Go to a byte position. A pipe can only go forward. */
MUST_CHECK Status input_seek(Input *input, uint64_t position);

/* All that is left of an input of at most `limit` bytes. */
MUST_CHECK Status input_rest(Input *input, size_t limit, Buffer *contents);

/* A whole file of at most `limit` bytes. */
MUST_CHECK Status input_whole(const char *path, size_t limit, Buffer *contents);
