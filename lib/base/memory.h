/* How much room a cap on the process's memory, such as ulimit -v, has left. Some libraries abort
 * or retry for ever when an allocation fails, so their room is looked for before they are called.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/base/status.h"

/* Whether ulimit -v or -d is set. */
bool memory_is_capped(void);

/* Whether `size` more bytes could be mapped now, with some to spare for the stack and for the small
 * allocations of libraries. It costs two system calls. */
bool memory_can_map(size_t size);

/* The same, but true at no cost if there is no cap. */
bool memory_has_room(size_t size);

/* A hint for what malloc has just given: faulting megabytes in by small pages takes longer than
 * working on them. */
void memory_prefer_huge_pages(void *allocation);

/* aligned_alloc with that hint, for `free`. A megabyte or more becomes whole huge pages unless
 * there is a cap, since a part of one is mapped in small pages. *given is the size that may be
 * used. */
void *memory_allocate(size_t alignment, size_t size, size_t *given);

/* TB_NO_MEMORY unless `library` has room to start `count` threads with the default stack. */
MUST_CHECK Status memory_check_threads(const char *library, size_t count);
