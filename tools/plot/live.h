/* A thread that keeps a screen showing the latest block. Those that come while it draws are passed
 * over, so the stream never waits for the picture. */
#pragma once

#include <pthread.h>

#include "tools/plot/screen.h"

/* Zero it and set the screen's title. It must stay where it is. */
typedef struct {
    Screen screen;
    bool opened, running;
    pthread_t thread;

    /* One view is being copied, one waits, and one is being drawn. */
    BlockView block_views[3];
    BlockView *taken;

    pthread_mutex_t lock; /* of all below */
    pthread_cond_t news;
    BlockView *waiting;
    bool fresh, ending;
    Failure failure;
} Live;

MUST_CHECK Status live_start(Live *live);

/* Fails once the screen has. */
MUST_CHECK Status live_offer(Live *live, const ViewKind *view_kind, const Header *header,
                             Block *block);

/* Show the last block, and end. Safe if it was never started. */
MUST_CHECK Status live_close(Live *live, Status outcome);
