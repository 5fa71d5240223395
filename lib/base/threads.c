#include "lib/base/threads.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "lib/base/limits.h"
#include "lib/base/numbers.h"

static struct {
    pthread_mutex_t lock;
    pthread_cond_t wake, idle;
    size_t allowed, started, busy;
    bool open; /* workers may still join the current loop */
    Task task;
    void *context;
    size_t count;
    atomic_size_t next;
    size_t failed_index;
    Failure failure;
    Arena scratch[LIMIT_THREADS];
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .wake = PTHREAD_COND_INITIALIZER,
          .idle = PTHREAD_COND_INITIALIZER,
          .allowed = 1};

void threads_allow(size_t count)
{
    cpu_set_t cores;
    if (count == 0)
        count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
    pool.allowed = size_min(count, LIMIT_THREADS);
}

size_t threads_allowed(void)
{
    return pool.allowed;
}

static void take_items(Arena *scratch)
{
    for (size_t index; (index = atomic_fetch_add(&pool.next, 1)) < pool.count;) {
        const Status status = pool.task(pool.context, index, scratch);
        arena_reset(scratch);
        if (status == TB_OK)
            continue;
        pthread_mutex_lock(&pool.lock);
        if (index < pool.failed_index) {
            pool.failed_index = index;
            failure_keep(&pool.failure, status);
        }
        pthread_mutex_unlock(&pool.lock);
    }
}

static void *work(void *scratch)
{
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        while (!pool.open || atomic_load(&pool.next) >= pool.count)
            pthread_cond_wait(&pool.wake, &pool.lock);
        pool.busy++;
        pthread_mutex_unlock(&pool.lock);
        take_items(scratch);
        pthread_mutex_lock(&pool.lock);
        if (--pool.busy == 0)
            pthread_cond_signal(&pool.idle);
    }
    return NULL;
}

Status parallel_for(size_t count, Task task, void *context)
{
    pthread_mutex_lock(&pool.lock);
    /* A thread that cannot be started only costs speed. */
    pthread_t thread;
    while (pool.started + 1 < size_min(pool.allowed, count) &&
           pthread_create(&thread, NULL, work, &pool.scratch[pool.started + 1]) == 0) {
        pthread_detach(thread);
        pool.started++;
    }
    pool.task = task;
    pool.context = context;
    pool.count = count;
    pool.failed_index = count;
    pool.failure.status = TB_OK;
    atomic_store(&pool.next, 0);
    pool.open = true;
    pthread_mutex_unlock(&pool.lock);
    if (count > 1)
        pthread_cond_broadcast(&pool.wake);

    take_items(&pool.scratch[0]);

    pthread_mutex_lock(&pool.lock);
    pool.open = false;
    while (pool.busy > 0)
        pthread_cond_wait(&pool.idle, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
    return failure_raise(&pool.failure);
}
