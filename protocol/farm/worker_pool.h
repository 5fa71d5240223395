/* A farm's workers: who holds which blocks, and what becomes of those when a worker fails. Each
 * worker gets an ordinary stream of some of the blocks, and answers with one. The pool has no
 * socket and reads no clock: `now` is in seconds, above 0, and never goes back. */
#pragma once

#include "protocol/farm/failure_diagnosis.h"
#include "protocol/link/port.h"

/* All that the pool does with its peers; port.h describes each call. None of them waits. */
typedef struct {
    Port *port;
    Peer *(*accept)(Port *port);
    SessionView (*view)(Port *port, const Peer *peer);
    size_t (*read)(Port *port, Peer *peer, void *bytes, size_t size);
    Status (*write)(Port *port, Peer *peer, const void *bytes, size_t size);
    void (*finish)(Port *port, Peer *peer, LinkState state, const char *reason);
    void (*release)(Port *port, Peer *peer);
} Peers;

/* In seconds. */
typedef struct {
    double stall;  /* without output, until a worker's blocks go to others too; also how long one
                      that is dropped has to hear of it */
    double hang;   /* without output, until it is dropped */
    double vacant; /* with work but no worker, until the farm fails */
} Timeouts;

typedef struct Worker Worker;

/* Set the peers and the timeouts, and zero the rest. */
typedef struct {
    Peers peers;
    Timeouts timeouts;
    BlockQueue queue;
    Buffer header, result_header; /* of the current stream; the result's is the first worker's */
    Worker *workers;
    size_t count; /* workers that are not retired */
    FailureDiagnosis diagnosis;
    double vacant_since;
    Buffer outgoing;
} WorkerPool;

/* Start the next stream. The queue must be empty. */
MUST_CHECK Status pool_begin(WorkerPool *pool, const char *header, size_t size, double now);

/* Take in newcomers and results, deal with the dead and the stuck, and hand out blocks. Fails if
 * there has been work but no worker for too long, or if the pipeline can do nothing. */
MUST_CHECK Status pool_work(WorkerPool *pool, double now);

/* Send the workers home, or tell them of the failure. */
void pool_dismiss(WorkerPool *pool, Status outcome, double now);

/* Release the peers and free everything but the port. */
void pool_destroy(WorkerPool *pool);
