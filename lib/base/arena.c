#include "lib/base/arena.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/limits.h"
#include "lib/base/memory.h"
#include "lib/base/numbers.h"

/* Under AddressSanitizer each allocation gets a poisoned margin, as it would from malloc. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define POISONING 1
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(POISONING)
#include <sanitizer/asan_interface.h>
enum { MARGIN = 64 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
enum { MARGIN = 0 };
#endif

enum { ALIGNMENT = 64, SMALLEST_CHUNK = 256 * 1024 };

struct ArenaChunk {
    ArenaChunk *next;
    size_t size;
    _Alignas(ALIGNMENT) char bytes[];
};

/* Make *link a chunk of at least `size` bytes. One that is too small is replaced, not skipped, so
 * that blocks of changing size cannot make the list grow. */
static bool provide_chunk(ArenaChunk **link, size_t size)
{
    ArenaChunk *const old = *link;
    if (old && old->size >= size)
        return true;
    size = size_max(size, SMALLEST_CHUNK);
    if (!memory_has_room(size))
        return false;
    size_t given;
    ArenaChunk *const chunk = memory_allocate(ALIGNMENT, sizeof *chunk + size, &given);
    if (!chunk)
        return false;
    chunk->next = old ? old->next : NULL;
    chunk->size = given - sizeof *chunk;
    ASAN_POISON_MEMORY_REGION(chunk->bytes, chunk->size);
    free(old);
    *link = chunk;
    return true;
}

void *arena_take(Arena *arena, size_t count, size_t size)
{
    const size_t wanted = size_product(count, size);
    const size_t padded = (wanted + MARGIN + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    ArenaMark *const top = &arena->top;
    if (wanted > LIMIT_ALLOCATION) {
        arena->failed = arena->excessive = true;
        return NULL;
    }
    if (!top->chunk || top->chunk->size - top->used < padded) {
        ArenaChunk **const link = top->chunk ? &top->chunk->next : &arena->first;
        if (!provide_chunk(link, padded)) {
            arena->failed = true;
            return NULL;
        }
        *top = (ArenaMark){*link, 0};
    }
    char *const start = top->chunk->bytes + top->used;
    top->used += padded;
    ASAN_UNPOISON_MEMORY_REGION(start, wanted);
    return start;
}

void *arena_zeros(Arena *arena, size_t count, size_t size)
{
    void *const items = arena_take(arena, count, size);
    return items ? memset(items, 0, count * size) : NULL;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size)
{
    void *const copy = arena_take(arena, count, size);
    return copy && count ? memcpy(copy, items, count * size) : copy;
}

char *arena_text(Arena *arena, const char *text, size_t length)
{
    char *const copy = arena_zeros(arena, length + 1, 1);
    return copy && length ? memcpy(copy, text, length) : copy;
}

Status arena_check(const Arena *arena)
{
    if (arena->excessive)
        return FAIL(
            TB_NO_MEMORY,
            "out of memory: one allocation would exceed the limit of %zu bytes: use smaller "
            "blocks, arrays or grids",
            LIMIT_ALLOCATION);
    if (arena->failed)
        return FAIL(TB_NO_MEMORY, "out of memory: use smaller blocks, arrays or grids%s",
                    memory_is_capped() ? ", fewer threads, or a higher ulimit -v" : "");
    return TB_OK;
}

size_t arena_capacity(const Arena *arena)
{
    size_t bytes = 0;
    for (const ArenaChunk *chunk = arena->first; chunk; chunk = chunk->next)
        bytes += chunk->size;
    return bytes;
}

void arena_rewind(Arena *arena, ArenaMark mark)
{
    if (MARGIN > 0) {
        size_t kept = mark.used;
        for (ArenaChunk *chunk = mark.chunk ? mark.chunk : arena->first; chunk; kept = 0) {
            ASAN_POISON_MEMORY_REGION(chunk->bytes + kept, chunk->size - kept);
            chunk = chunk == arena->top.chunk ? NULL : chunk->next;
        }
    }
    arena->top = mark;
}

void arena_reset(Arena *arena)
{
    arena_rewind(arena, (ArenaMark){0});
    arena->failed = arena->excessive = false;
}

void arena_destroy(Arena *arena)
{
    for (ArenaChunk *chunk = arena->first, *next; chunk; chunk = next) {
        next = chunk->next;
        free(chunk);
    }
    *arena = (Arena){0};
}
