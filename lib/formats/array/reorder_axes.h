/* Copying an array from one order of its axes to another. */
#pragma once

#include <stdbool.h>

#include "lib/base/limits.h"

typedef struct {
    size_t size;
    size_t from, to; /* bytes from one item of the axis to the next, in the original and the copy */
} Stride;

typedef struct {
    size_t rank;
    Stride axis[LIMIT_AXES]; /* in any order; none is empty */
    size_t item;             /* bytes of a number */
} Reordering;

/* Whether the copy would be the original, byte for byte. */
bool reordering_is_idle(const Reordering *plan);

/* The two arrays must not overlap, and need no alignment. */
void reorder(const Reordering *plan, const void *from, void *to);

/* The same, with a large copy shared among threads. */
MUST_CHECK Status reorder_shared(const Reordering *plan, const void *from, void *to);
