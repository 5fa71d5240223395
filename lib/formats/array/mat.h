/* MATLAB's files, v5 to v7.3. */
#pragma once

#include "lib/formats/array/array_source.h"
#include "lib/io/output.h"

/* Open the numeric array `variable`, which may name a field as in "radar.cube", of the file
 * source->input.name. With NULL the file must hold one variable; otherwise the message lists them.
 */
MUST_CHECK Status mat_open(Arena *arena, const char *variable, Source *source);

/* Write a v5 file of one row-major float or complex array and, unless it is NULL, a string named
 * "columns". */
MUST_CHECK Status mat_write(Arena *arena, const char *name, DType dtype, const Shape *shape,
                            const void *data, const char *columns, Output *output);
