/* The little that the unit tests share. Each is a program that exits with `failures > 0`. */
#pragma once

#include <stdio.h>

#include "lib/base/arena.h"
#include "lib/base/random.h"

static int failures;

#define CHECK(condition, ...)                                                                      \
    do {                                                                                           \
        if (!(condition) && failures++ < 20) {                                                     \
            fprintf(stderr, "%s:%d: %s: ", __FILE__, __LINE__, #condition);                        \
            fprintf(stderr, __VA_ARGS__);                                                          \
            fputc('\n', stderr);                                                                   \
        }                                                                                          \
    } while (0)

#define SUCCEEDS(call) CHECK((call) == TB_OK, "%s", status_message())

static inline Complex *random_matrix(Arena *arena, Random *random, size_t count)
{
    Complex *const values = ARRAY(arena, Complex, count);
    for (size_t i = 0; i < count; i++)
        values[i] = random_gaussian(random);
    return values;
}

/* NaN if either holds one. */
static inline double distance(const Complex *a, const Complex *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += norm2(a[i] - b[i]);
    return sqrt(sum);
}
