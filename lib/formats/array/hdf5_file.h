/* Plain HDF5, as h5py and instruments write it. */
#pragma once

#include "lib/formats/array/array_source.h"

/* Open the dataset at the path `variable` of the file source->input.name; with NULL, its only one
 * of numbers. Its axes are listed the slowest first. */
MUST_CHECK Status hdf5_file_open(Arena *arena, const char *variable, Source *source);
