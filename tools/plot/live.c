#include "tools/plot/live.h"

#include <time.h>

/* Between two pictures, which leaves the cores to the chain. */
enum { PAUSE_NS = 40000000 };

static void swap(BlockView **a, BlockView **b)
{
    BlockView *const first = *a;
    *a = *b;
    *b = first;
}

static void *keep_drawing(void *context)
{
    Live *const live = context;
    BlockView *drawn = &live->block_views[2];
    pthread_mutex_lock(&live->lock);
    while (live->failure.status == TB_OK && (live->fresh || !live->ending)) {
        if (!live->fresh) {
            pthread_cond_wait(&live->news, &live->lock);
            continue;
        }
        swap(&drawn, &live->waiting);
        live->fresh = false;
        pthread_mutex_unlock(&live->lock);
        const Status status = screen_show(&live->screen, drawn);
        nanosleep(&(struct timespec){0, PAUSE_NS}, NULL);
        pthread_mutex_lock(&live->lock);
        failure_keep(&live->failure, status);
    }
    pthread_mutex_unlock(&live->lock);
    return NULL;
}

Status live_start(Live *live)
{
    live->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    live->news = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    live->taken = &live->block_views[0];
    live->waiting = &live->block_views[1];
    live->opened = true;
    TRY(screen_open(&live->screen));
    live->running = pthread_create(&live->thread, NULL, keep_drawing, live) == 0;
    return live->running
               ? TB_OK
               : FAIL(TB_NO_MEMORY, "out of memory for the thread that draws: raise ulimit -v");
}

Status live_offer(Live *live, const ViewKind *view_kind, const Header *header, Block *block)
{
    TRY(block_view_take(view_kind, header, block, live->taken));
    pthread_mutex_lock(&live->lock);
    swap(&live->taken, &live->waiting);
    live->fresh = true;
    const Status status = failure_raise(&live->failure);
    pthread_cond_signal(&live->news);
    pthread_mutex_unlock(&live->lock);
    return status;
}

Status live_close(Live *live, Status outcome)
{
    if (live->running) {
        pthread_mutex_lock(&live->lock);
        live->ending = true;
        pthread_cond_signal(&live->news);
        pthread_mutex_unlock(&live->lock);
        pthread_join(live->thread, NULL);
        if (outcome == TB_OK)
            outcome = failure_raise(&live->failure);
        if (outcome == TB_OK && live->screen.shown == 0)
            outcome = FAIL(TB_BAD_DATA, "the stream holds no block to draw");
    }
    for (size_t i = 0; i < COUNT_OF(live->block_views); i++)
        arena_destroy(&live->block_views[i].arena);
    return live->opened ? screen_close(&live->screen, outcome) : outcome;
}
