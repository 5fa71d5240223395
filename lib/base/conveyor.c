#include "lib/base/conveyor.h"

#include <pthread.h>
#include <time.h>

#include "lib/base/limits.h"
#include "lib/base/threads.h"

/* While others work, a thread with nothing to take asks again after this long. */
enum { ASK_AGAIN_NS = 500000, SECOND_NS = 1000000000 };

typedef struct {
    const Conveyor *conveyor;
    pthread_mutex_t taking; /* held through `take`, and locked before `lock` */
    pthread_mutex_t lock;   /* of all below */
    pthread_cond_t delivered_one;
    size_t taken, delivered;
    bool done[2 * LIMIT_THREADS];
    bool over, delivering;
    Failure failure;
} Belt;

static void pause_briefly(Belt *belt)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += (until.tv_nsec + ASK_AGAIN_NS) / SECOND_NS;
    until.tv_nsec = (until.tv_nsec + ASK_AGAIN_NS) % SECOND_NS;
    pthread_cond_clockwait(&belt->delivered_one, &belt->lock, CLOCK_MONOTONIC, &until);
}

/* False once there will be no more parts. */
static bool take_part(Belt *belt, Arena *scratch, size_t *slot)
{
    const Conveyor *const conveyor = belt->conveyor;
    Taking taking = NOT_YET;
    pthread_mutex_lock(&belt->taking);
    pthread_mutex_lock(&belt->lock);
    while (!belt->over && taking == NOT_YET) {
        if (belt->taken - belt->delivered == conveyor->slots) {
            pthread_cond_wait(&belt->delivered_one, &belt->lock);
            continue;
        }
        *slot = belt->taken % conveyor->slots;
        pthread_mutex_unlock(&belt->lock);
        taking = conveyor->take(conveyor->context, *slot, scratch);
        pthread_mutex_lock(&belt->lock);
        belt->taken += taking != NOT_YET;
        belt->over |= taking == TAKEN_LAST || belt->taken == belt->delivered;
        if (taking == NOT_YET && !belt->over)
            pause_briefly(belt);
    }
    pthread_mutex_unlock(&belt->lock);
    pthread_mutex_unlock(&belt->taking);
    return taking != NOT_YET;
}

/* Whoever finishes the oldest part delivers it, and all after it that are done meanwhile. */
static void hand_in(Belt *belt, size_t slot)
{
    const Conveyor *const conveyor = belt->conveyor;
    pthread_mutex_lock(&belt->lock);
    belt->done[slot] = true;
    while (!belt->delivering && belt->failure.status == TB_OK &&
           belt->done[belt->delivered % conveyor->slots]) {
        const size_t oldest = belt->delivered % conveyor->slots;
        belt->delivering = true;
        pthread_mutex_unlock(&belt->lock);
        const Status status = conveyor->deliver(conveyor->context, oldest);
        pthread_mutex_lock(&belt->lock);
        failure_keep(&belt->failure, status);
        belt->over |= status != TB_OK;
        belt->delivering = belt->done[oldest] = false;
        belt->delivered++;
        pthread_cond_signal(&belt->delivered_one);
    }
    pthread_mutex_unlock(&belt->lock);
}

static Status serve(void *context, size_t index, Arena *scratch)
{
    (void)index;
    Belt *const belt = context;
    for (size_t slot = 0; take_part(belt, scratch, &slot); arena_reset(scratch)) {
        belt->conveyor->work(belt->conveyor->context, slot, scratch);
        hand_in(belt, slot);
    }
    return TB_OK;
}

Status conveyor_run(const Conveyor *conveyor)
{
    Belt belt = {conveyor, PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER,
                 PTHREAD_COND_INITIALIZER};
    TRY(parallel_for(conveyor->threads, serve, &belt));
    return failure_raise(&belt.failure);
}
