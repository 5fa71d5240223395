/* NumPy's .npy format, versions 1 to 3. */
#pragma once

#include "lib/formats/array/array_source.h"

/* Read the header from source->input, which is open. */
MUST_CHECK Status npy_open(Arena *arena, Source *source);

/* A header of fixed length, so that it can be rewritten once the first axis is known.
 * `type` is in NumPy's spelling. */
enum { NPY_HEADER_SIZE = 320 };
void npy_header(const char *type, const size_t *shape, size_t rank, char header[NPY_HEADER_SIZE]);
