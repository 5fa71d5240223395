/* The TENSOR of the stream format. */
#pragma once

#include "lib/base/dtype.h"
#include "lib/base/limits.h"
#include "protocol/frame/value.h"

typedef struct {
    DType dtype;
    size_t rank, shape[LIMIT_AXES];
    const char *axes[LIMIT_AXES];
    const void *data; /* row-major, and not aligned if it was read from a stream */
} Tensor;

size_t tensor_count(const Tensor *tensor);

/* Check a tensor against itself. Its data stay in the frame. */
MUST_CHECK Status tensor_decode(Arena *arena, const Value *value, Tensor *tensor);

/* The value points at the tensor's data. Check the arena. */
Value tensor_encode(Arena *arena, const Tensor *tensor);

/* A two-axis tensor of doubles or of complex doubles. Check the arena. */
Value matrix_encode(Arena *arena, DType dtype, const char *row_axis, size_t rows,
                    const char *column_axis, size_t columns, const void *data);

/* An aligned copy of a two-axis field, as doubles or as complex doubles. A size in `shape` that is
 * not 0 is demanded, one that is 0 is filled in. The result is NULL if the field is absent. */
MUST_CHECK Status field_reals(Arena *arena, const Value *map, const char *key, size_t shape[2],
                              const double **values);
MUST_CHECK Status field_complexes(Arena *arena, const Value *map, const char *key, size_t shape[2],
                                  const Complex **values);

/* An aligned copy of a real tensor. Check the arena. */
double *tensor_doubles(Arena *arena, const Tensor *tensor);
