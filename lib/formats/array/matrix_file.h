/* Reads a whole matrix, such as the weights of a design, from a file. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"

typedef struct {
    size_t rows, columns;
    const Complex *values; /* row-major */
} Matrix;

/* The one array of a NumPy, MATLAB or HDF5 file, of at most two axes; a vector is one column. */
MUST_CHECK Status matrix_read(Arena *arena, const char *path, Matrix *matrix);
