/* Arrays that are kept in order; qsort sorts whole ones. The functions are inline so that the
 * comparison is too. */
#pragma once

#include <stddef.h>
#include <string.h>

/* As for qsort: negative if `left` comes first, positive if `right` does, 0 for a tie. */
typedef int (*Ordering)(const void *left, const void *right);

/* Rising order. NaN ties with everything. */
static inline int compare_numbers(double left, double right)
{
    return (left > right) - (left < right);
}

/* The Ordering of doubles, or of items that begin with one. */
static inline int compare_doubles(const void *left, const void *right)
{
    return compare_numbers(*(const double *)left, *(const double *)right);
}

/* The index of the first of `count` items of `size` bytes that does not come before `key`, or
 * `count` if all do. */
static inline size_t sorted_place(const void *items, size_t count, size_t size, const void *key,
                                  Ordering ordering)
{
    size_t low = 0, high = count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (ordering((const char *)items + middle * size, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Put a copy of `item`, which lies outside the array, after all items that it does not come before.
 * Only the first `most` are kept. Returns the new count. Meant for short lists. */
static inline size_t sorted_insert(void *items, size_t count, size_t most, size_t size,
                                   const void *item, Ordering ordering)
{
    char *const bytes = items;
    size_t slot = count;
    for (; slot > 0 && ordering(item, bytes + (slot - 1) * size) < 0; slot--)
        if (slot < most)
            memcpy(bytes + slot * size, bytes + (slot - 1) * size, size);
    if (slot < most)
        memcpy(bytes + slot * size, item, size);
    return count < most ? count + 1 : most;
}
