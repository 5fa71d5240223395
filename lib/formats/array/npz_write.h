/* Writing NumPy's .npz, not compressed, in one pass. */
#pragma once

#include "lib/io/output.h"

typedef struct {
    struct archive *zip;
    Output *output;
    Failure failure; /* of the output */
} NpzWriter;

/* The writer must stay where it is. Destroy it even if this fails. */
MUST_CHECK Status npz_writer_create(Output *output, NpzWriter *writer);

/* Add a whole .npy file, whose size is known, as the array `name`. */
MUST_CHECK Status npz_writer_add(NpzWriter *writer, const char *name, Input *npy);

/* Add a vector of strings, from UTF-8. */
MUST_CHECK Status npz_writer_add_words(NpzWriter *writer, const char *name,
                                       const char *const *words, size_t count);

MUST_CHECK Status npz_writer_finish(NpzWriter *writer);
void npz_writer_destroy(NpzWriter *writer);
