/* A worker is a Worker. Each event has one handler, on_EVENT, and only these change its state:
 *
 *   event                   from             to                its blocks
 *   suspect, test           WORKING          TRYING
 *   result                  any              WORKING
 *   stall                   WORKING          STALLED           go to others too
 *                           TRYING           TRYING_STALLED    go to others too
 *   unreachable             WORKING, TRYING  STALLED           go to others too, as suspects
 *   breakdown, hang, loss   any              RETIRED           go to others, as suspects
 *   wrong_output            any              RETIRED           go to others
 *
 * No event reaches a retired worker. */
#include "protocol/farm/worker_pool.h"

#include <inttypes.h>
#include <stdlib.h>

#include "lib/cli/report.h"
#include "protocol/farm/header_difference.h"
#include "protocol/schema/stream.h"

/* How many blocks a worker may hold. With two, the next is there when it has finished one. */
enum { LEAST_CREDIT = 2, MOST_CREDIT = 256 };

/* Credit is adjusted so that a block waits about this long, in seconds, at its worker. */
#define QUEUE_TIME 0.03

/* A block is given up when it has been with one worker that died, and alone with two more. */
enum { MOST_KILLS = 2 };

typedef enum {
    WORKER_WORKING, /* gets blocks up to its credit, once it has answered the header */
    WORKER_TRYING,  /* holds one suspect or test and no more, so that its death is statistics */
    WORKER_STALLED, /* gets no more until it answers; whichever result is first counts */
    WORKER_TRYING_STALLED, /* both: a suspect that hangs its worker stalls it first */
    WORKER_RETIRED         /* kept for a while only so that it hears of that */
} WorkerState;

typedef struct {
    uint64_t number; /* in the queue */
    double given_at;
    bool is_test; /* of the pipeline, so a death is not held against the block */
} Held;

struct Worker {
    Worker *next;
    Peer *peer;
    WorkerState state;
    Stream results;
    uint64_t streams, sent; /* headers that it was given, and blocks since the last */
    Held held[MOST_CREDIT];
    uint64_t given, returned; /* positions in that ring */
    size_t credit;
    double progress_at; /* its last output, or when it last came to owe some, or was retired */
};

static bool holds_blocks(const Worker *worker)
{
    return worker->returned < worker->given;
}

static bool holds_test(const Worker *worker)
{
    return holds_blocks(worker) && worker->held[worker->returned % MOST_CREDIT].is_test;
}

static bool owes_header(const Worker *worker)
{
    return worker->results.reader.streams < worker->streams;
}

static bool is_trying(const Worker *worker)
{
    return worker->state == WORKER_TRYING || worker->state == WORKER_TRYING_STALLED;
}

static bool is_stalled(const Worker *worker)
{
    return worker->state == WORKER_STALLED || worker->state == WORKER_TRYING_STALLED;
}

static SessionView session_of(const WorkerPool *pool, const Worker *worker)
{
    return pool->peers.view(pool->peers.port, worker->peer);
}

static Status send_bytes(const WorkerPool *pool, const Worker *worker, const Buffer *bytes)
{
    return pool->peers.write(pool->peers.port, worker->peer, bytes->bytes, bytes->size);
}

static Status send_end(WorkerPool *pool, const Worker *worker)
{
    Arena arena = {0};
    pool->outgoing.size = 0;
    const Status status = frame_pack_end(&arena, NULL, worker->sent, &pool->outgoing);
    arena_destroy(&arena);
    TRY(status);
    return send_bytes(pool, worker, &pool->outgoing);
}

static Status send_header(WorkerPool *pool, Worker *worker, double now)
{
    if (worker->streams > 0)
        TRY(send_end(pool, worker));
    worker->streams++;
    worker->sent = 0;
    worker->progress_at = now;
    return send_bytes(pool, worker, &pool->header);
}

/* Let others have a worker's blocks. Those of a stalled one are with them already. */
static void share_blocks(WorkerPool *pool, const Worker *worker)
{
    if (is_stalled(worker))
        return;
    for (uint64_t i = worker->returned; i < worker->given; i++)
        queue_put_back(&pool->queue, worker->held[i % MOST_CREDIT].number);
}

/* A worker has died, and any of its blocks may be the cause. */
static Status suspect_blocks(WorkerPool *pool, const Worker *worker, double now)
{
    for (uint64_t i = worker->returned; i < worker->given; i++) {
        Entry *const entry = queue_open_entry(&pool->queue, worker->held[i % MOST_CREDIT].number);
        if (!entry || holds_test(worker))
            continue;
        entry->suspected_at = now;
        if (!is_trying(worker) || ++entry->kills < MOST_KILLS)
            continue;
        WARN("block %" PRIu64 " killed or hung %d workers, and goes on empty", entry->index,
             MOST_KILLS + 1);
        TRY(queue_give_up(&pool->queue, entry, "tb-farm: it killed or hung several workers"));
    }
    return TB_OK;
}

/* LINK_LEFT is for a worker that died, and asks it to start anew. LINK_FAILED ends it. */
static Status retire(WorkerPool *pool, Worker *worker, LinkState quality, const char *reason,
                     double now)
{
    WARN("a worker is dropped: %s", reason);
    pool->peers.finish(pool->peers.port, worker->peer, quality, reason);
    share_blocks(pool, worker);
    const Status status = quality == LINK_LEFT ? suspect_blocks(pool, worker, now) : TB_OK;
    worker->state = WORKER_RETIRED;
    worker->progress_at = now;
    pool->count--;
    return status;
}

static Status on_join(WorkerPool *pool, Peer *peer, double now)
{
    Worker *const worker = calloc(1, sizeof *worker);
    if (!worker)
        return FAIL(TB_NO_MEMORY, "out of memory");
    worker->next = pool->workers;
    worker->peer = peer;
    worker->state = WORKER_WORKING;
    worker->credit = LEAST_CREDIT;
    pool->workers = worker;
    pool->count++;
    pool->diagnosis.most_workers = size_max(pool->diagnosis.most_workers, pool->count);
    return pool->header.size > 0 ? send_header(pool, worker, now) : TB_OK;
}

static Status on_header(WorkerPool *pool, const Worker *worker, const Frame *frame)
{
    Buffer *const known = &pool->result_header;
    if (worker->results.reader.streams > worker->streams)
        return FAIL(TB_BAD_DATA, "its pipeline writes more streams than it reads");
    if (owes_header(worker)) /* this one answers a stream that the others have finished */
        return TB_OK;
    if (known->size == 0)
        buffer_append(known, frame->bytes, frame->length);
    TRY(buffer_check(known));
    return header_must_match(known, frame->bytes, frame->length);
}

static void adjust_credit(Worker *worker, double waited)
{
    if (waited < QUEUE_TIME)
        worker->credit = size_min(worker->credit + 1, MOST_CREDIT);
    else
        worker->credit = size_max(worker->credit - 1, LEAST_CREDIT);
}

static Status on_result(WorkerPool *pool, Worker *worker, const Frame *frame, uint64_t index,
                        double now)
{
    const Held *const held = &worker->held[worker->returned % MOST_CREDIT];
    Entry *const entry = holds_blocks(worker) ? queue_open_entry(&pool->queue, held->number) : NULL;
    if (!holds_blocks(worker) || (entry && entry->index != index))
        return FAIL(TB_BAD_DATA,
                    "its pipeline does not give one block for each that it gets, in order");
    worker->returned++;
    worker->state = WORKER_WORKING;
    adjust_credit(worker, now - held->given_at);
    TRY(diagnosis_note_result(&pool->diagnosis, entry));
    if (!entry) /* another worker was quicker */
        return TB_OK;
    if (queue_can_keep(&pool->queue, held->number, pool->count))
        return queue_complete(&pool->queue, entry, frame->bytes, frame->length);
    queue_put_back(&pool->queue, held->number);
    return TB_OK;
}

static void on_suspect(Worker *worker)
{
    worker->state = WORKER_TRYING;
}

/* It may only be slow. */
static void on_stall(WorkerPool *pool, Worker *worker)
{
    share_blocks(pool, worker);
    worker->state = is_trying(worker) ? WORKER_TRYING_STALLED : WORKER_STALLED;
}

/* Its connection is down: it was killed, or will be back. The trial of a suspect ends here, so that
 * the loss that may follow does not count as a second kill. */
static Status on_unreachable(WorkerPool *pool, Worker *worker, double now)
{
    share_blocks(pool, worker);
    TRY(suspect_blocks(pool, worker, now));
    worker->state = WORKER_STALLED;
    return TB_OK;
}

static void count_failure(WorkerPool *pool, const Worker *worker)
{
    pool->diagnosis.failures++;
    pool->diagnosis.false_starts += !holds_blocks(worker);
    pool->diagnosis.failed_tests += holds_test(worker);
}

/* The worker says that its pipeline has ended, or that a signal ends it. */
static Status on_breakdown(WorkerPool *pool, Worker *worker, const char *reason, double now)
{
    count_failure(pool, worker);
    return retire(pool, worker, LINK_LEFT, reason, now);
}

static Status on_hang(WorkerPool *pool, Worker *worker, double now)
{
    count_failure(pool, worker);
    return retire(pool, worker, LINK_LEFT,
                  "its pipeline gave nothing for longer than --block-timeout; it must answer each "
                  "block at once",
                  now);
}

/* Silence says nothing against the pipeline, so it is not among the failures. */
static Status on_loss(WorkerPool *pool, Worker *worker, double now)
{
    return retire(pool, worker, LINK_LEFT, "it has been silent for longer than --timeout", now);
}

/* Starting the same pipeline again would not help. The status message says what is wrong. */
static Status on_wrong_output(WorkerPool *pool, Worker *worker, double now)
{
    const Phrase reason = phrase("%s", status_message());
    return retire(pool, worker, LINK_FAILED, reason.text, now);
}

/* TB_BAD_DATA is the worker's fault; any other failure is the farm's. */
static Status take_output(WorkerPool *pool, Worker *worker, double now)
{
    Reader *const reader = &worker->results.reader;
    while (session_of(pool, worker).readable > 0) {
        char *space;
        size_t size;
        TRY(reader_space(reader, &space, &size));
        reader_commit(reader, pool->peers.read(pool->peers.port, worker->peer, space, size));
        worker->progress_at = now;
        Frame frame;
        do {
            Block block;
            TRY(stream_next(&worker->results, &frame, &block));
            if (frame.kind == FRAME_HEADER)
                TRY(on_header(pool, worker, &frame));
            if (frame.kind == FRAME_BLOCK)
                TRY(on_result(pool, worker, &frame, block.index, now));
        } while (frame.kind != FRAME_NONE);
    }
    return TB_OK;
}

/* Find out what has happened to a worker, and call the handler. */
static Status look_after(WorkerPool *pool, Worker *worker, double now)
{
    /* The view comes first, so that all that a worker sent before its end is taken. */
    const SessionView view = session_of(pool, worker);
    const Status status = take_output(pool, worker, now);
    if (status == TB_BAD_DATA)
        return on_wrong_output(pool, worker, now);
    TRY(status);
    const double overdue =
        holds_blocks(worker) || owes_header(worker) ? now - worker->progress_at : 0;
    if (view.peer != LINK_RUNNING)
        return on_breakdown(pool, worker, view.reason.text, now);
    if (overdue > pool->timeouts.hang)
        return on_hang(pool, worker, now);
    if (view.lost)
        return on_loss(pool, worker, now);
    if (is_stalled(worker) || !holds_blocks(worker))
        return TB_OK;
    if (view.unreachable)
        return on_unreachable(pool, worker, now);
    if (overdue > pool->timeouts.stall)
        on_stall(pool, worker);
    return TB_OK;
}

static bool can_take_block(const Worker *worker, const SessionView *view)
{
    return worker->state == WORKER_WORKING && worker->streams > 0 && !owes_header(worker) &&
           !view->unreachable && worker->given - worker->returned < worker->credit;
}

static void give(WorkerPool *pool, Worker *worker, const Buffer *frame, Held held)
{
    if (!holds_blocks(worker))
        worker->progress_at = held.given_at;
    worker->held[worker->given % MOST_CREDIT] = held;
    worker->given++;
    worker->sent++;
    buffer_append(&pool->outgoing, frame->bytes, frame->size);
}

static void give_work(WorkerPool *pool, Worker *worker, const SessionView *view, double now)
{
    uint64_t number;
    while (can_take_block(worker, view) && queue_next_waiting(&pool->queue, &number) &&
           queue_is_within_reach(&pool->queue, number, pool->count)) {
        Entry *const entry = queue_open_entry(&pool->queue, number);
        if (entry->suspected_at > 0) {
            /* A suspect goes only to a worker that is known to have outlived the one that died. */
            if (holds_blocks(worker) || view->heard_at <= entry->suspected_at)
                break;
            on_suspect(worker);
        }
        entry->state = ENTRY_OUT;
        give(pool, worker, &entry->frame, (Held){number, now});
    }
}

static void on_test(WorkerPool *pool, Worker *worker, double now)
{
    uint64_t number;
    const Buffer *const frame = diagnosis_next_test(&pool->diagnosis, &pool->queue, &number);
    if (!frame)
        return;
    worker->state = WORKER_TRYING;
    give(pool, worker, frame, (Held){number, now, .is_test = true});
}

static Status hand_out(WorkerPool *pool, Worker *worker, double now)
{
    const SessionView view = session_of(pool, worker);
    pool->outgoing.size = 0;
    if (!diagnosis_in_doubt(&pool->diagnosis, &pool->queue))
        give_work(pool, worker, &view, now);
    else if (can_take_block(worker, &view) && !holds_blocks(worker))
        on_test(pool, worker, now);
    TRY(buffer_check(&pool->outgoing));
    return pool->outgoing.size > 0 ? send_bytes(pool, worker, &pool->outgoing) : TB_OK;
}

static void remove_worker(WorkerPool *pool, Worker **link)
{
    Worker *const worker = *link;
    *link = worker->next;
    pool->peers.release(pool->peers.port, worker->peer);
    reader_destroy(&worker->results.reader);
    free(worker);
}

static Status welcome(WorkerPool *pool, double now)
{
    for (Peer *peer; (peer = pool->peers.accept(pool->peers.port));)
        TRY(on_join(pool, peer, now));
    return TB_OK;
}

/* Fails if waiting any longer is of no use. */
static Status check_diagnosis(WorkerPool *pool, double now)
{
    const bool has_work =
        !queue_is_empty(&pool->queue) || (pool->header.size > 0 && pool->result_header.size == 0);
    if (pool->count > 0 || !has_work || pool->vacant_since == 0)
        pool->vacant_since = now;
    if (now - pool->vacant_since > pool->timeouts.vacant)
        return FAIL(TB_SYSTEM,
                    "no worker has been there for %g s: start one with tb-farm --join "
                    "ENDPOINT --run PIPELINE, or raise --wait",
                    pool->timeouts.vacant);
    if (!has_work) /* idle workers may come and go */
        pool->diagnosis.false_starts = 0;
    if (diagnosis_are_hopeless(&pool->diagnosis))
        return FAIL(TB_BAD_DATA,
                    "the workers' pipeline failed %zu times in a row: see their messages, "
                    "and try it without the farm",
                    pool->diagnosis.failures);
    return TB_OK;
}

Status pool_begin(WorkerPool *pool, const char *header, size_t size, double now)
{
    pool->header.size = pool->result_header.size = 0;
    pool->queue.largest_result = 0;
    diagnosis_begin(&pool->diagnosis, &pool->queue);
    buffer_append(&pool->header, header, size);
    TRY(buffer_check(&pool->header));
    for (Worker *worker = pool->workers; worker; worker = worker->next)
        if (worker->state != WORKER_RETIRED)
            TRY(send_header(pool, worker, now));
    return TB_OK;
}

Status pool_work(WorkerPool *pool, double now)
{
    TRY(welcome(pool, now));
    for (Worker **link = &pool->workers; *link;) {
        Worker *const worker = *link;
        if (worker->state != WORKER_RETIRED)
            TRY(look_after(pool, worker, now));
        if (worker->state != WORKER_RETIRED)
            TRY(hand_out(pool, worker, now));
        if (worker->state == WORKER_RETIRED && now - worker->progress_at > pool->timeouts.stall)
            remove_worker(pool, link);
        else
            link = &worker->next;
    }
    return check_diagnosis(pool, now);
}

void pool_dismiss(WorkerPool *pool, Status outcome, double now)
{
    const Phrase reason = phrase("%s: %s", report_tool(), status_message());
    if (welcome(pool, now) != TB_OK)
        WARN("a late worker could not be sent home");
    for (const Worker *worker = pool->workers; worker; worker = worker->next) {
        if (worker->state == WORKER_RETIRED)
            continue;
        const bool well = outcome == TB_OK && send_end(pool, worker) == TB_OK;
        pool->peers.finish(pool->peers.port, worker->peer, well ? LINK_DONE : LINK_FAILED,
                           reason.text);
    }
}

void pool_destroy(WorkerPool *pool)
{
    while (pool->workers)
        remove_worker(pool, &pool->workers);
    queue_destroy(&pool->queue);
    buffer_destroy(&pool->diagnosis.known_good);
    buffer_destroy(&pool->header);
    buffer_destroy(&pool->result_header);
    buffer_destroy(&pool->outgoing);
}
