/* An ordered parallel map. Work whose parts are taken in order, done by several threads at once,
 * and delivered in order. A part stays with one thread from its taking to the end of its work. No
 * thread waits for another's part while there is a free slot for its next. */
#pragma once

#include "lib/base/arena.h"

typedef enum {
    TAKEN,
    TAKEN_LAST, /* and nothing more is to be asked for */
    NOT_YET     /* nothing is there; ask again, unless all that was taken has been delivered */
} TakeResult;

typedef struct {
    void *context;
    size_t threads, slots; /* the second at most 2 LIMIT_THREADS */

    /* One at a time. What it puts in `scratch` lasts until the end of the part's work. */
    TakeResult (*take)(void *context, size_t slot, Arena *scratch);
    void (*work)(void *context, size_t slot, Arena *scratch);

    /* One at a time, on any of the threads. A failure ends the run: later parts are dropped. */
    Status (*deliver)(void *context, size_t slot);
} OrderedWork;

MUST_CHECK Status ordered_work_run(const OrderedWork *work);
