/* One pool of worker threads for the process, started when it is first needed. */
#pragma once

#include <stddef.h>

#include "lib/base/arena.h"

/* Does item `index`. `scratch` belongs to the calling thread and is reset after each item. */
typedef Status (*Task)(void *context, size_t index, Arena *scratch);

/* Use at most `count` threads; 0 means one per available core. The default is 1. */
void threads_allow(size_t count);

/* How many a loop that began now could use. */
size_t threads_allowed(void);

/* Have `prepare` called as the pool grows, with the `count` of its threads, the caller among them,
 * and while none of them is at work. There is one such function. */
void threads_before_start(void (*prepare)(size_t count));

/* While this is on, threads watch for a moment before they sleep. That pays where loops of some
 * microseconds follow one another, and only takes cores from others elsewhere. */
void threads_keep_alert(bool on);

/* Run `task` for every index below `count` and wait. On failure the code and message are those of
 * the lowest failing index, so nothing depends on the number of threads. Called from a task,
 * it does all items on that task's thread. */
MUST_CHECK Status parallel_for(size_t count, Task task, void *context);
