#include "lib/base/ordered_work.h"

#include <pthread.h>
#include <time.h>

#include "lib/base/limits.h"
#include "lib/base/threads.h"

/* While others work, a thread with nothing to take asks again after this long. */
enum { ASK_AGAIN_NS = 500000, SECOND_NS = 1000000000 };

typedef struct {
    const OrderedWork *work;
    pthread_mutex_t taking; /* held through `take`, and locked before `lock` */
    pthread_mutex_t lock;   /* of all below */
    pthread_cond_t delivered_one;
    size_t taken, delivered;
    bool done[2 * LIMIT_THREADS];
    bool over, delivering;
    Failure failure;
} WorkQueue;

static void pause_briefly(WorkQueue *queue)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += (until.tv_nsec + ASK_AGAIN_NS) / SECOND_NS;
    until.tv_nsec = (until.tv_nsec + ASK_AGAIN_NS) % SECOND_NS;
    pthread_cond_clockwait(&queue->delivered_one, &queue->lock, CLOCK_MONOTONIC, &until);
}

/* False once there will be no more parts. */
static bool take_part(WorkQueue *queue, Arena *scratch, size_t *slot)
{
    const OrderedWork *const work = queue->work;
    TakeResult taking = NOT_YET;
    pthread_mutex_lock(&queue->taking);
    pthread_mutex_lock(&queue->lock);
    while (!queue->over && taking == NOT_YET) {
        if (queue->taken - queue->delivered == work->slots) {
            pthread_cond_wait(&queue->delivered_one, &queue->lock);
            continue;
        }
        *slot = queue->taken % work->slots;
        pthread_mutex_unlock(&queue->lock);
        taking = work->take(work->context, *slot, scratch);
        pthread_mutex_lock(&queue->lock);
        queue->taken += taking != NOT_YET;
        queue->over |= taking == TAKEN_LAST || queue->taken == queue->delivered;
        if (taking == NOT_YET && !queue->over)
            pause_briefly(queue);
    }
    pthread_mutex_unlock(&queue->lock);
    pthread_mutex_unlock(&queue->taking);
    return taking != NOT_YET;
}

/* Whoever finishes the oldest part delivers it, and all after it that are done meanwhile. */
static void hand_in(WorkQueue *queue, size_t slot)
{
    const OrderedWork *const work = queue->work;
    pthread_mutex_lock(&queue->lock);
    queue->done[slot] = true;
    while (!queue->delivering && queue->failure.status == TB_OK &&
           queue->done[queue->delivered % work->slots]) {
        const size_t oldest = queue->delivered % work->slots;
        queue->delivering = true;
        pthread_mutex_unlock(&queue->lock);
        const Status status = work->deliver(work->context, oldest);
        pthread_mutex_lock(&queue->lock);
        failure_keep(&queue->failure, status);
        queue->over |= status != TB_OK;
        queue->delivering = queue->done[oldest] = false;
        queue->delivered++;
        pthread_cond_signal(&queue->delivered_one);
    }
    pthread_mutex_unlock(&queue->lock);
}

static Status serve(void *context, size_t index, Arena *scratch)
{
    (void)index;
    WorkQueue *const queue = context;
    for (size_t slot = 0; take_part(queue, scratch, &slot); arena_reset(scratch)) {
        queue->work->work(queue->work->context, slot, scratch);
        hand_in(queue, slot);
    }
    return TB_OK;
}

Status ordered_work_run(const OrderedWork *work)
{
    WorkQueue queue = {work, PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER,
                       PTHREAD_COND_INITIALIZER};
    TRY(parallel_for(work->threads, serve, &queue));
    return failure_raise(&queue.failure);
}
