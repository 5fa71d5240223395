/* A farm's workers: who holds which blocks, and what becomes of those when a worker fails. Each
 * worker gets an ordinary stream of some of the blocks, and answers with one. */
#pragma once

#include "protocol/farm/ledger.h"
#include "protocol/link/port.h"

typedef struct Hand Hand;

/* Zero it, then open the port and set the block timeout. */
typedef struct {
    Port *port;
    double block_timeout;
    Ledger ledger;
    Buffer header, result_header; /* of the current stream; the result's is the first worker's */
    Hand *hands;
    size_t count, most;
    size_t failures; /* of pipelines, since the last result */
    double alone_since;
    Buffer outgoing;
} Crew;

/* Start the next stream. The ledger must be empty. */
MUST_CHECK Status crew_begin(Crew *crew, const char *header, size_t size);

/* Take in newcomers and results, deal with the dead and the stuck, and hand out blocks. Fails if
 * there has been work but no worker for too long, or if every pipeline keeps failing. */
MUST_CHECK Status crew_work(Crew *crew);

/* Send the workers home, or tell them of the failure, and free everything. */
void crew_dismiss(Crew *crew, Status outcome);
