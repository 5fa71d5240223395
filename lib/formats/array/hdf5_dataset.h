/* An HDF5 dataset of numbers as a source. It knows nothing of the conventions of any writer. */
#pragma once

/* Debian keeps the header out of the compiler's path. */
#if __has_include(<hdf5/serial/hdf5.h>)
#include <hdf5/serial/hdf5.h>
#else
#include <hdf5.h>
#endif

#include "lib/formats/array/array_source.h"

/* Open the file source->input.name, which source_close closes with all that was opened in it. */
MUST_CHECK Status hdf5_open(Arena *arena, Source *source, hid_t *file);

/* Make `dataset` the source's array. Its axes are in the order of storage. */
MUST_CHECK Status hdf5_select(Source *source, hid_t dataset);

/* False unless the dataset holds integers or floats, or complex pairs of them: records with the
 * names of such parts, or arrays of two. */
bool hdf5_dtype(hid_t dataset, DType *dtype);

/* False if it has more than LIMIT_AXES axes, or no values at all. */
bool hdf5_shape(hid_t dataset, Shape *shape);

/* A text attribute, however it is padded; empty if there is none. */
Phrase hdf5_text(hid_t object, const char *attribute);

/* The failure of the latest call to the library. */
MUST_CHECK Status hdf5_failure(const Source *source);
