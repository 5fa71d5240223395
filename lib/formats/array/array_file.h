/* Files that tell their array's shape and type: those of NumPy, MATLAB and HDF5. */
#pragma once

#include "lib/formats/array/array_source.h"

#define CONTAINER_NAMES "npy|npz|mat|hdf5"

typedef enum { CONTAINER_NPY, CONTAINER_NPZ, CONTAINER_MAT, CONTAINER_HDF5 } Container;

/* By the ending of a file's name; false if that tells none. */
bool container_of(const char *path, Container *container);

/* Open an array of a file, unless source->input has a feed already. `variable` is its name, or
 * "I,Q" for two real ones, or NULL for the file's only one. */
MUST_CHECK Status array_open(Arena *arena, const char *path, Container container,
                             const char *variable, Source *source);
