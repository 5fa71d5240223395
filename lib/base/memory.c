#include "lib/base/memory.h"

#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { SPARE_BYTES = 2 << 20, HUGE_PAGE = 2 << 20 };

static bool capped;

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

static void look_for_cap(void)
{
    capped = is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA);
}

bool memory_is_capped(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, look_for_cap);
    return capped;
}

bool memory_can_map(size_t size)
{
    if (size > SIZE_MAX - SPARE_BYTES)
        return false;
    size += SPARE_BYTES;
    void *const trial =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
}

bool memory_has_room(size_t size)
{
    return !memory_is_capped() || memory_can_map(size);
}

void memory_prefer_huge_pages(void *allocation)
{
    const size_t size = malloc_usable_size(allocation);
    if (size < HUGE_PAGE)
        return;
    /* Advice on a part would split the mapping, which realloc could then only copy. */
    const size_t before = (uintptr_t)allocation % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((char *)allocation - before, before + size, MADV_HUGEPAGE);
}

void *memory_allocate(size_t alignment, size_t size, size_t *given)
{
    if (size >= HUGE_PAGE / 2 && !memory_is_capped())
        alignment = HUGE_PAGE;
    *given = (size + alignment - 1) / alignment * alignment;
    void *const allocation = aligned_alloc(alignment, *given);
    if (allocation)
        memory_prefer_huge_pages(allocation);
    return allocation;
}

Status memory_check_threads(const char *library, size_t count)
{
    pthread_attr_t attributes;
    size_t stack = 0;
    if (pthread_attr_init(&attributes) == 0) {
        pthread_attr_getstacksize(&attributes, &stack);
        pthread_attr_destroy(&attributes);
    }
    if (!memory_has_room(count * stack))
        return FAIL(TB_NO_MEMORY,
                    "out of memory for the threads of %s: raise ulimit -v, or lower ulimit -s",
                    library);
    return TB_OK;
}
