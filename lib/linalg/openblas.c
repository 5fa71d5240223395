#include "lib/linalg/openblas.h"

#include <cblas.h>
#include <sched.h>
#include <semaphore.h>

#include "lib/base/memory.h"
#include "lib/base/numbers.h"
#include "lib/base/threads.h"

/* Internal to OpenBLAS, so bound weakly. */
extern int blas_thread_shutdown_(void) __attribute__((weak));
extern void *blas_memory_alloc(int position) __attribute__((weak));
extern void blas_memory_free(void *buffer) __attribute__((weak));
#pragma weak openblas_set_num_threads

#define BUFFER_BYTES ((size_t)128 << 20)

/* Every build's table holds this many; beyond its table OpenBLAS warns or gives up. */
enum { MOST_BUFFERS = 50 };

static cpu_set_t cores;
static bool cores_hidden;

static size_t buffers; /* changes only while no other thread is at work */
static sem_t free_buffers;
static bool threads_started;

/* A buffer beyond the first only adds speed, so those may take at most half of the room left. */
static void map_buffers(size_t wanted)
{
    void *held[MOST_BUFFERS];
    size_t count = 0;
    for (; count < size_min(wanted, MOST_BUFFERS); count++) {
        if (count == buffers) {
            if (!memory_can_map(BUFFER_BYTES) || !memory_has_room((count + 1) * BUFFER_BYTES))
                break;
            buffers++;
            sem_post(&free_buffers);
        }
        held[count] = blas_memory_alloc ? blas_memory_alloc(0) : NULL;
    }
    while (blas_memory_free && count > 0)
        blas_memory_free(held[--count]);
}

/* Later, another thread could take the room between the look and the mapping. */
static void map_for_threads(size_t count)
{
    threads_started = true;
    map_buffers(count);
}

/* As it is loaded OpenBLAS starts a thread for each core but one. They map buffers, and spin for
 * 100 ms in every process of a chain. Threads are ours to hand out, which also keeps results
 * independent of their number, so it is shown a single core. Its environment variable cannot be set
 * this early: the C library has yet to start, and would undo that. */
static void hide_cores(void)
{
    const int current = sched_getcpu();
    if (current < 0 || sched_getaffinity(0, sizeof cores, &cores) != 0)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(current, &one);
    cores_hidden = sched_setaffinity(0, sizeof one, &one) == 0;
}

/* In 0.3.29, starting even a pool of none maps a buffer, before anything can look for room. The
 * dynamic linker prefers this function to OpenBLAS's own, unless that was bound as it was built. */
int blas_thread_init(void) __attribute__((weak, visibility("default")));

int blas_thread_init(void)
{
    return 0;
}

/* This runs before the constructors of all libraries, and the next after them. */
__attribute__((section(".preinit_array"), used)) static void (*before_libraries)(void) = hide_cores;

__attribute__((constructor)) static void after_libraries(void)
{
    if (cores_hidden)
        sched_setaffinity(0, sizeof cores, &cores);
    /* In case the cores could not be hidden. */
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
    sem_init(&free_buffers, 0, 0);
    threads_before_start(map_for_threads);
}

Status openblas_reserve(void)
{
    if (buffers == 0 && !threads_started)
        map_buffers(1);
    if (buffers == 0)
        return FAIL(TB_NO_MEMORY,
                    "out of memory: OpenBLAS needs %zu MiB of address space to work in: raise "
                    "ulimit -v",
                    BUFFER_BYTES >> 20);
    return TB_OK;
}

void openblas_enter(void)
{
    while (sem_wait(&free_buffers) != 0)
        continue; /* a signal came */
}

void openblas_leave(void)
{
    sem_post(&free_buffers);
}
