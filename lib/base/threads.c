#include "lib/base/threads.h"

#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "lib/base/clock.h"
#include "lib/base/limits.h"
#include "lib/base/memory.h"
#include "lib/base/numbers.h"

/* The default follows ulimit -s, which clusters set to gigabytes. No task keeps much on it. */
enum { STACK_BYTES = 2 << 20 };

/* How long an alert thread watches, and from when on it offers its core to others. */
#define WATCH_SECONDS 1e-3
#define YIELD_SECONDS 5e-5

/* A thread's memory, on cache lines that no other thread writes to. */
typedef struct {
    _Alignas(2 * CACHE_LINE) Arena scratch;
    Arena inner;
} ThreadMemory;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t wake, idle;
    size_t allowed, started;
    atomic_size_t busy, loops; /* they change under the lock, and are watched without it */
    atomic_bool alert;
    bool open; /* workers may still join the current loop */
    void (*prepare)(size_t count);
    Task task;
    void *context;
    size_t count;
    atomic_size_t next;
    size_t failed_index;
    Failure failure;
    ThreadMemory memories[LIMIT_THREADS];
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .wake = PTHREAD_COND_INITIALIZER,
          .idle = PTHREAD_COND_INITIALIZER,
          .allowed = 1};

/* While this thread does a task: the scratch for the loops that the task runs. */
static _Thread_local Arena *inner_scratch;

/* The lock is held for moments only, and sleeping on it would take far longer. */
static void take_lock(void)
{
    enum { TRIES = 200 };
    for (int i = 0; i < TRIES; i++)
        if (pthread_mutex_trylock(&pool.lock) == 0)
            return;
    pthread_mutex_lock(&pool.lock);
}

void threads_allow(size_t count)
{
    cpu_set_t cores;
    if (count == 0)
        count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
    pool.allowed = size_min(count, LIMIT_THREADS);
#ifdef M_ARENA_MAX
    /* glibc would set 64 MiB of address space aside for each thread that allocates. */
    if (memory_is_capped())
        mallopt(M_ARENA_MAX, 1);
#endif
}

size_t threads_allowed(void)
{
    return inner_scratch ? 1 : pool.allowed;
}

void threads_before_start(void (*prepare)(size_t count))
{
    pool.prepare = prepare;
}

void threads_keep_alert(bool on)
{
    atomic_store(&pool.alert, on);
}

/* Outside the lock, wait briefly for a counter to leave `value`. A thread that has work gets the
 * core meanwhile. */
static void watch(const atomic_size_t *counter, size_t value)
{
    if (!atomic_load(&pool.alert))
        return;
    pthread_mutex_unlock(&pool.lock);
    const double start = clock_seconds();
    while (atomic_load(counter) == value && clock_seconds() < start + WATCH_SECONDS)
        if (clock_seconds() > start + YIELD_SECONDS)
            sched_yield();
    take_lock();
}

static void take_items(ThreadMemory *memory)
{
    Arena *const scratch = &memory->scratch;
    for (size_t index; (index = atomic_fetch_add(&pool.next, 1)) < pool.count;) {
        inner_scratch = &memory->inner;
        const Status status = pool.task(pool.context, index, scratch);
        inner_scratch = NULL;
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

static void *work(void *memory)
{
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        while (!pool.open || atomic_load(&pool.next) >= pool.count) {
            const size_t seen = pool.loops;
            watch(&pool.loops, seen);
            if (pool.loops == seen)
                pthread_cond_wait(&pool.wake, &pool.lock);
        }
        pool.busy++;
        pthread_mutex_unlock(&pool.lock);
        take_items(memory);
        take_lock();
        if (--pool.busy == 0)
            pthread_cond_signal(&pool.idle);
    }
    return NULL;
}

static bool start_worker(ThreadMemory *memory)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    pthread_t thread;
    const bool started = pthread_attr_setstacksize(&attributes, STACK_BYTES) == 0 &&
                         pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED) == 0 &&
                         pthread_create(&thread, &attributes, work, memory) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

/* A thread that is not started only costs speed, so under a cap the stacks get a small share of the
 * room. Workers wait for the lock, which the caller holds. */
static void grow_pool(size_t threads)
{
    enum { ROOM_PER_STACK = 8 };
    const size_t before = pool.started;
    if (before + 1 >= threads)
        return;
    if (pool.prepare && before == 0)
        pool.prepare(1); /* what one thread needs comes before the stacks of others */
    while (pool.started + 1 < threads &&
           memory_has_room((pool.started + 1) * ROOM_PER_STACK * STACK_BYTES) &&
           start_worker(&pool.memories[pool.started + 1]))
        pool.started++;
    if (pool.prepare && pool.started > before)
        pool.prepare(pool.started + 1);
}

static Status run_inside_task(size_t count, Task task, void *context)
{
    Arena *const scratch = inner_scratch;
    const ArenaMark mark = scratch->top;
    Status status = TB_OK;
    for (size_t index = 0; index < count && status == TB_OK; index++) {
        status = task(context, index, scratch);
        if (mark.chunk)
            arena_rewind(scratch, mark);
        else
            arena_reset(scratch);
    }
    return status;
}

Status parallel_for(size_t count, Task task, void *context)
{
    if (inner_scratch)
        return run_inside_task(count, task, context);
    take_lock();
    grow_pool(size_min(pool.allowed, count));
    pool.task = task;
    pool.context = context;
    pool.count = count;
    pool.failed_index = count;
    pool.failure.status = TB_OK;
    atomic_store(&pool.next, 0);
    pool.open = true;
    pool.loops++;
    pthread_mutex_unlock(&pool.lock);
    if (count > 1)
        pthread_cond_broadcast(&pool.wake);

    take_items(&pool.memories[0]);

    take_lock();
    pool.open = false;
    while (pool.busy > 0) {
        const size_t seen = pool.busy;
        watch(&pool.busy, seen);
        if (pool.busy == seen)
            pthread_cond_wait(&pool.idle, &pool.lock);
    }
    pthread_mutex_unlock(&pool.lock);
    return failure_raise(&pool.failure);
}
