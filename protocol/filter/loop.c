/* The loop that every tool shares: read frames, call the filter's hooks, write frames. */
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>

#include "lib/base/clock.h"
#include "lib/base/threads.h"
#include "lib/cli/options.h"
#include "lib/cli/report.h"
#include "protocol/filter/filter.h"
#include "protocol/filter/tally.h"
#include "protocol/frame/writer.h"
#include "protocol/schema/stream.h"

enum { LONGEST_BACKLOG = 256 };

/* Waking threads pays for a backlog of this many seconds, and one that is much longer than that
 * would hold finished blocks back. */
#define WORTH_SHARING 250e-6
#define ENOUGH_TO_SHARE 4e-3

typedef struct {
    Block block;
    Failure outcome; /* of the hook */
    Buffer packed;
} Job;

typedef struct {
    const Filter *filter;
    bool strict;
    Stream input;
    Writer writer;
    Presenter *presenter;  /* or NULL */
    Header edited, output; /* the tool's copy of the input's header, and what that decodes to */
    Tally tally;
    Arena block_arena, shape_arena;
    SignalShape shape; /* what `reshape` last saw; no pulses before the first block */
    Job *jobs;         /* blocks that are already here and wait their turn */
    size_t waiting;
    double block_seconds;
} Loop;

static bool writes_stream(const Loop *loop)
{
    return loop->filter->kind == FILTER_MAP;
}

/* Whether the job's outcome ends the run. A bad block only goes on empty. */
static bool is_fatal(const Loop *loop, const Job *job)
{
    const Status status = job->outcome.status;
    return status != TB_OK && (status != TB_BAD_BLOCK || loop->strict);
}

static void settle(const Loop *loop, Job *job, Status status)
{
    failure_keep(&job->outcome, status);
    if (status != TB_OK && !is_fatal(loop, job) && writes_stream(loop))
        block_set_failed(&job->block, &loop->output,
                         phrase("%s: %s", report_tool(), job->outcome.message).text);
}

static Status write_block(Loop *loop, Block *block)
{
    Presenter *const presenter = loop->presenter;
    if (!presenter)
        return writer_block(&loop->writer, &block->map);
    return presenter->block(presenter, &loop->output, block, &loop->writer);
}

static Status write_end(Loop *loop, const Value *original)
{
    return loop->presenter ? TB_OK : writer_end(&loop->writer, &loop->block_arena, original);
}

static void work_on(const Loop *loop, Job *job, Arena *arena)
{
    const Filter *const filter = loop->filter;
    job->block.map.arena = arena;
    if (job->block.error && writes_stream(loop))
        block_set_failed(&job->block, &loop->output, NULL);
    const bool wanted = filter->block && (!job->block.error || filter->sees_failures);
    settle(loop, job, wanted ? filter->block(&loop->output, &job->block) : TB_OK);
}

static Status account_for(Loop *loop, const Job *job)
{
    if (is_fatal(loop, job))
        return status_at(failure_raise(&job->outcome), "block %" PRIu64, job->block.index);
    if (job->outcome.status != TB_OK)
        tally_failure(&loop->tally, job->block.index, job->outcome.message);
    tally_flags(&loop->tally, &job->block);
    return TB_OK;
}

static Status work_and_pack(void *context, size_t index, Arena *scratch)
{
    const Loop *const loop = context;
    Job *const job = &loop->jobs[index];
    work_on(loop, job, scratch);
    job->packed.size = 0;
    if (is_fatal(loop, job))
        return TB_OK;
    TRY(arena_check(scratch));
    return frame_pack(&job->block.map.value, &job->packed);
}

static Status work_off_backlog(Loop *loop)
{
    const size_t count = loop->waiting;
    const bool shared = count > 1 && (double)count * loop->block_seconds > WORTH_SHARING;
    loop->waiting = 0;
    if (shared)
        TRY(parallel_for(count, work_and_pack, loop));
    for (Job *job = loop->jobs; job < loop->jobs + count; job++) {
        if (!shared) {
            const double start = clock_seconds();
            arena_reset(&loop->block_arena);
            work_on(loop, job, &loop->block_arena);
            loop->block_seconds += 0.5 * (clock_seconds() - start - loop->block_seconds);
        }
        TRY(account_for(loop, job));
        if (shared)
            TRY(writer_packed(&loop->writer, job->packed.bytes, job->packed.size));
        else if (writes_stream(loop))
            TRY(write_block(loop, &job->block));
    }
    return TB_OK;
}

static Status take_block(Loop *loop, const Block *block)
{
    const Filter *const filter = loop->filter;
    const SignalShape *const shape = &block->shape, *const last = &loop->shape;
    const bool reshaped = shape->pulses != last->pulses || shape->samples != last->samples ||
                          !shape->batch != !last->batch;
    if (block->error || reshaped)
        TRY(work_off_backlog(loop));
    TRY(tally_arrival(&loop->tally, block, loop->strict));
    if (!block->error && reshaped) {
        loop->shape = *shape;
        arena_reset(&loop->shape_arena);
        if (filter->reshape)
            TRY(filter->reshape(block, &loop->shape_arena));
    }
    loop->jobs[loop->waiting++].block = *block;
    const size_t threads = filter->threaded && !loop->presenter ? threads_allowed() : 1;
    const bool enough =
        loop->waiting >= threads && (double)loop->waiting * loop->block_seconds > ENOUGH_TO_SHARE;
    if (threads > 1 && !enough && loop->waiting < LONGEST_BACKLOG)
        return TB_OK;
    TRY(work_off_backlog(loop));
    reader_release(&loop->input.reader);
    return TB_OK;
}

/* Write a header as the tool has edited it. Decoding it again checks the tool's own work. */
static Status announce(Loop *loop, Header *header)
{
    if (!loop->filter->presenter)
        header_add_history(header, options_history());
    TRY(arena_check(header->map.arena));
    TRY(header_decode(header->map.arena, &header->map.value, &loop->output));
    if (loop->presenter)
        return loop->presenter->header(loop->presenter, &loop->output, &loop->writer.pending);
    return writer_header(&loop->writer, &loop->output.map);
}

static Status produce_blocks(Loop *loop)
{
    Job *const job = loop->jobs;
    for (uint64_t index = 0;; index++) {
        bool done = false;
        arena_reset(&loop->block_arena);
        job->block = block_create(&loop->block_arena, index);
        const Status status = loop->filter->produce(&loop->output, &job->block, &done);
        if (done || (status != TB_OK && status != TB_BAD_BLOCK))
            return status;
        loop->tally.blocks++;
        settle(loop, job, status);
        TRY(account_for(loop, job));
        TRY(write_block(loop, &job->block));
        if (loop->filter->live && *loop->filter->live)
            TRY(writer_flush(&loop->writer));
    }
}

static Status take_header(Loop *loop)
{
    Header *const header = &loop->edited;
    *header = loop->input.header;
    TRY(header_expect(header, loop->filter->accepts));
    loop->shape = (SignalShape){0};
    if (loop->filter->start)
        TRY(loop->filter->start(header));
    loop->output = *header;
    return writes_stream(loop) ? announce(loop, header) : TB_OK;
}

/* A source makes its blocks at the end of the radar stream, once that is known to be whole. */
static Status take_end(Loop *loop, const Value *end)
{
    tally_missed(&loop->tally, end);
    if (!writes_stream(loop))
        return TB_OK;
    if (loop->input.header.content == CONTENT_RADAR && loop->filter->produce)
        TRY(produce_blocks(loop));
    return write_end(loop, end);
}

static Status take_frames(Loop *loop)
{
    for (;;) {
        Frame frame;
        Block block;
        const Status status = stream_next(&loop->input, &frame, &block);
        if (status == TB_OK && frame.kind == FRAME_BLOCK) {
            TRY(take_block(loop, &block));
            continue;
        }
        /* The blocks before a fault are sound, and so is the message about it. */
        Failure reading;
        failure_keep(&reading, status);
        TRY(work_off_backlog(loop));
        if (status != TB_OK || frame.kind == FRAME_NONE)
            return failure_raise(&reading);
        TRY(frame.kind == FRAME_HEADER ? take_header(loop) : take_end(loop, &frame.value));
    }
}

/* An idle stage would not learn that the next has gone until it wrote again. A shell keeps a
 * pipeline's output open until all its stages end, so a farm's worker would look merely slow. */
static Status await_input(const Transport *input, const Transport *output)
{
    enum { LOOK_EVERY_MS = 200 };
    if (!output || output->descriptor < 0 || input->descriptor < 0)
        return TB_OK;
    while (poll(&(struct pollfd){input->descriptor, POLLIN, 0}, 1, LOOK_EVERY_MS) == 0) {
        struct pollfd next = {output->descriptor, 0, 0};
        if (poll(&next, 1, 0) > 0 && next.revents & POLLERR)
            return FAIL(TB_CLOSED, "the next stage has ended");
    }
    return TB_OK;
}

static Status read_all(Loop *loop, Transport *input)
{
    for (bool more = true; more;) {
        TRY(writer_flush(&loop->writer));
        TRY(await_input(input, loop->writer.transport));
        TRY(reader_fill(&loop->input.reader, input, &more));
        TRY(take_frames(loop));
    }
    return reader_finish(&loop->input.reader);
}

static Status run(Loop *loop, Transport *input)
{
    const Filter *const filter = loop->filter;
    Header *const header = &loop->edited;
    if (input) {
        TRY(read_all(loop, input));
    } else {
        header->map = map_from(&loop->input.reader.header_arena, NULL);
        map_set(&header->map, "tb", value_count(FIRST_FORMAT));
        map_set(&header->map, "kind", value_text("header"));
    }
    if (filter->finish)
        TRY(filter->finish(header));
    if (filter->kind == FILTER_REDUCE) {
        TRY(announce(loop, header));
        if (filter->produce)
            TRY(produce_blocks(loop));
        TRY(write_end(loop, NULL));
    }
    if (loop->presenter)
        loop->presenter->finish(loop->presenter, &loop->writer.pending);
    TRY(writer_finish(&loop->writer));
    tally_report(&loop->tally);
    return TB_OK;
}

/* The blocks that were finished before a failure still go out; the end does not. */
static Status flush_after(Writer *writer, Status failure)
{
    Failure first;
    failure_keep(&first, failure);
    if (failure == TB_CLOSED || writer->pending.size == 0 || writer_flush(writer) == TB_OK)
        return failure;
    return failure_raise(&first);
}

Status filter_loop(const Filter *filter, bool strict, Transport *input, Transport *output,
                   Presenter *presenter)
{
    Loop loop = {.filter = filter,
                 .strict = strict,
                 .writer = {output},
                 .presenter = presenter,
                 .tally = {.last_in_chain = filter->kind != FILTER_MAP || presenter},
                 .jobs = calloc(LONGEST_BACKLOG, sizeof(Job))};
    if (presenter)
        presenter->open(presenter, output->terminal);
    Status status = loop.jobs ? run(&loop, input) : FAIL(TB_NO_MEMORY, "out of memory");
    if (filter->close)
        status = filter->close(status);
    if (status != TB_OK)
        status = flush_after(&loop.writer, status);
    if (presenter)
        presenter->close(presenter);
    for (size_t i = 0; loop.jobs && i < LONGEST_BACKLOG; i++)
        buffer_destroy(&loop.jobs[i].packed);
    free(loop.jobs);
    reader_destroy(&loop.input.reader);
    writer_destroy(&loop.writer);
    arena_destroy(&loop.block_arena);
    arena_destroy(&loop.shape_arena);
    return status;
}
