/* Memory that is freed all at once. An arena keeps its chunks when it is rewound, so work that
 * repeats for every block stops allocating after the first.
 *
 * A failed allocation gives NULL and is remembered: allocate what a step needs, then call
 * arena_check once before using any of it. A zeroed Arena is empty and ready. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/base/status.h"

typedef struct ArenaChunk ArenaChunk;

typedef struct {
    ArenaChunk *chunk;
    size_t used;
} ArenaMark;

typedef struct {
    ArenaChunk *first;
    ArenaMark top;
    bool failed, excessive; /* the second if a request was beyond LIMIT_ALLOCATION */
} Arena;

/* Room for `count` items of `size` bytes, aligned for any vector unit. */
void *arena_take(Arena *arena, size_t count, size_t size);
void *arena_zeros(Arena *arena, size_t count, size_t size);
void *arena_copy(Arena *arena, const void *items, size_t count, size_t size);

/* A copy of `length` bytes with a NUL after them. */
char *arena_text(Arena *arena, const char *text, size_t length);

#define ARRAY(arena, type, count) ((type *)arena_take(arena, count, sizeof(type)))
#define ZEROS(arena, type, count) ((type *)arena_zeros(arena, count, sizeof(type)))
#define COPY(arena, type, items, count) ((type *)arena_copy(arena, items, count, sizeof(type)))

/* TB_NO_MEMORY if any allocation has failed since the last reset. */
MUST_CHECK Status arena_check(const Arena *arena);

/* The bytes that it holds, whether in use or not. */
size_t arena_capacity(const Arena *arena);

/* Give back everything taken since `mark` was read from arena->top. */
void arena_rewind(Arena *arena, ArenaMark mark);
void arena_reset(Arena *arena);
void arena_destroy(Arena *arena);
