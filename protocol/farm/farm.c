#include "protocol/farm/farm.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/clock.h"
#include "lib/cli/progress.h"
#include "protocol/farm/worker_pool.h"
#include "protocol/link/settings.h"
#include "protocol/schema/stream.h"

/* Seconds between looks at an input that is a link, which has no descriptor to wait on. */
#define INPUT_INTERVAL 1e-3

/* The most seconds that a finished farm waits for its workers to hear of that. */
#define DISMISSAL_TIME 2.0

typedef struct {
    Transport transport;
    Transport *input;
    Stream stream;
    Port *port;
    WorkerPool pool;
    bool announced; /* the current stream's header has gone out */
    Buffer end;     /* the input's, while the blocks before it are still out */
    Buffer results;
    bool input_over;
    Failure failure;      /* of the input; the blocks before it are finished first */
    uint64_t block_bytes; /* of all that were read */
    uint64_t other_bytes; /* of the headers and ends */
    Progress progress;
} Farm;

static bool wants_input(const Farm *farm)
{
    return !farm->input_over && farm->end.size == 0 &&
           !queue_is_full(&farm->pool.queue, farm->pool.count);
}

static Status take_input(Farm *farm)
{
    while (wants_input(farm)) {
        Frame frame;
        Block block;
        TRY(stream_next(&farm->stream, &frame, &block));
        if (frame.kind == FRAME_BLOCK)
            farm->block_bytes += frame.length;
        else if (frame.kind != FRAME_NONE)
            farm->other_bytes += frame.length;
        if (frame.kind == FRAME_HEADER) {
            farm->announced = false;
            TRY(pool_begin(&farm->pool, frame.bytes, frame.length, clock_seconds()));
        } else if (frame.kind == FRAME_BLOCK) {
            TRY(queue_add(&farm->pool.queue, block.index, frame.bytes, frame.length));
        } else if (frame.kind == FRAME_END) {
            buffer_append(&farm->end, frame.bytes, frame.length);
            farm->pool.diagnosis.all_read = true;
        } else if (farm->input->ready(farm->input)) {
            bool more;
            TRY(reader_fill(&farm->stream.reader, farm->input, &more));
            farm->input_over = !more;
        } else {
            break;
        }
    }
    TRY(buffer_check(&farm->end));
    return farm->input_over ? reader_finish(&farm->stream.reader) : TB_OK;
}

/* All blocks: by the size of a file, or once the input has ended. Until then, what feeds a pipe
 * shows its own progress. */
static double expected_blocks(const Farm *farm)
{
    const double taken = (double)farm->pool.queue.next;
    if (farm->input->size <= farm->other_bytes || farm->block_bytes == 0)
        return farm->input_over || farm->end.size > 0 ? taken : 0;
    return taken * (double)(farm->input->size - farm->other_bytes) / (double)farm->block_bytes;
}

/* Gather what can go out now. *idle is set if nothing is under way. */
static Status advance(Farm *farm, bool *idle)
{
    WorkerPool *const pool = &farm->pool;
    if (!farm->input_over)
        failure_keep(&farm->failure, take_input(farm));
    farm->input_over |= farm->failure.status != TB_OK;
    TRY(pool_work(pool, clock_seconds()));
    if (!farm->announced)
        buffer_append(&farm->results, pool->result_header.bytes, pool->result_header.size);
    farm->announced = pool->result_header.size > 0;
    queue_collect(&pool->queue, &farm->results);
    progress_note(&farm->progress, (double)pool->queue.oldest, expected_blocks(farm));
    *idle = queue_is_empty(&pool->queue);
    if (*idle && farm->announced) {
        buffer_append(&farm->results, farm->end.bytes, farm->end.size);
        farm->end.size = 0;
    }
    return buffer_check(&farm->results);
}

static Status read_results(Transport *transport, void *bytes, size_t size, size_t *got)
{
    Farm *const farm = (Farm *)transport;
    for (double pause = 0; farm->results.size == 0;) {
        struct pollfd input = {wants_input(farm) ? farm->input->descriptor : -1, POLLIN, 0};
        port_wait(farm->port, pause, &input, 1);
        bool idle;
        TRY(advance(farm, &idle));
        if (farm->results.size == 0 && idle && farm->input_over) {
            *got = 0;
            return failure_raise(&farm->failure);
        }
        pause = wants_input(farm) && farm->input->descriptor < 0 ? INPUT_INTERVAL : UNTIL_NEWS;
    }
    *got = size_min(size, farm->results.size);
    memcpy(bytes, farm->results.bytes, *got);
    buffer_drop(&farm->results, *got);
    return TB_OK;
}

static Status close_farm(Transport *transport, Status outcome)
{
    Farm *const farm = (Farm *)transport;
    progress_end(&farm->progress);
    outcome = farm->input->close(farm->input, outcome);
    /* That our reader has left is no failure for the workers. */
    const Status for_workers = outcome == TB_CLOSED ? TB_OK : outcome;
    port_stop_accepting(farm->port, for_workers == TB_OK ? LINK_DONE : LINK_FAILED);
    pool_dismiss(&farm->pool, for_workers, clock_seconds());
    port_settle(farm->port, fmin(link_timeout(), DISMISSAL_TIME));
    pool_destroy(&farm->pool);
    port_close(farm->port);
    reader_destroy(&farm->stream.reader);
    buffer_destroy(&farm->end);
    buffer_destroy(&farm->results);
    free(farm);
    return outcome;
}

Status farm_open(const char *endpoint, double block_timeout, Transport **transport)
{
    Farm *const farm = calloc(1, sizeof *farm);
    if (!farm)
        return FAIL(TB_NO_MEMORY, "out of memory");
    const Status status = port_open(endpoint, ROLE_FARM, true, NULL, NULL, &farm->port);
    if (status != TB_OK) {
        free(farm);
        return status;
    }
    farm->input = *transport;
    farm->pool.peers = (Peers){farm->port, port_accept, peer_view,   peer_read,
                               peer_write, peer_finish, port_release};
    farm->pool.timeouts =
        (Timeouts){.stall = link_timeout(), .hang = block_timeout, .vacant = link_wait()};
    farm->transport = (Transport){.read = read_results,
                                  .close = close_farm,
                                  .descriptor = -1,
                                  .terminal = farm->input->terminal};
    *transport = &farm->transport;
    return TB_OK;
}
