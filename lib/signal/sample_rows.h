/* Rows of complex64 samples that lie in memory, or are made only as they are needed: a few at a
 * time, so that they never leave the cache. */
#pragma once

#include "lib/base/numbers.h"

typedef struct {
    const void *data; /* which needs no alignment; or the context of `make` */
    void (*make)(const void *data, size_t first, size_t count, Complex32 *out); /* or NULL */
} SampleRows;

/* So many rows of `length` samples, from `first` on. They may be put in `spare`. */
static inline const void *sample_rows_get(const SampleRows *rows, size_t length, size_t first,
                                          size_t count, Complex32 *spare)
{
    if (!rows->make)
        return (const char *)rows->data + first * length * sizeof *spare;
    rows->make(rows->data, first, count, spare);
    return spare;
}
