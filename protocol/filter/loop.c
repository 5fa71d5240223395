/* Headers and ends pass from stage to stage as bytes, just as through a pipe, and so do the blocks
 * wherever a segment ends. */
#include "protocol/filter/loop.h"

#include <poll.h>
#include <string.h>

#include "lib/base/terminal.h"
#include "protocol/filter/scheduler.h"
#include "protocol/schema/header_decode.h"

static bool writes_stream(const Stage *stage)
{
    return stage->filter->kind == FILTER_MAP;
}

static Status write_end(Stage *stage, const Value *original)
{
    return stage->presenter ? TB_OK : writer_end(&stage->writer, &stage->block_arena, original);
}

/* Write a header as the tool has edited it. Decoding it again checks the tool's own work. */
static Status announce(Stage *stage)
{
    Header *const header = &stage->edited;
    if (!stage->filter->presenter)
        header_add_history(header, options_history());
    TRY(arena_check(header->map.arena));
    TRY(header_decode(header->map.arena, &header->map.value, &stage->announced));
    if (stage->presenter)
        return stage->presenter->header(stage->presenter, &stage->announced,
                                        &stage->writer.pending);
    return writer_header(&stage->writer, &stage->announced.map);
}

static Status take_header(Stage *stage)
{
    stage->edited = stage->stream.header;
    TRY(header_expect(&stage->edited, stage->filter->accepts));
    stage->shape = (SignalShape){0};
    stage->shared_seconds = stage->serial_seconds = 0;
    if (stage->filter->start)
        TRY(stage->filter->start(stage->state, &stage->edited));
    stage->announced = stage->edited;
    return writes_stream(stage) ? announce(stage) : TB_OK;
}

/* A source makes its blocks at the end of the radar stream, once that is known to be whole. */
static Status take_end(Stage *stage, const Value *end)
{
    counts_missed(&stage->counts, end);
    if (!writes_stream(stage))
        return TB_OK;
    if (stage->stream.header.content == CONTENT_RADAR && stage->filter->produce)
        TRY(schedule_produced(stage));
    return write_end(stage, end);
}

/* Work off the bytes at hand. *more turns false if the input is found to have ended. */
static Status take_frames(Stage *stage, bool *more)
{
    for (;;) {
        Frame frame;
        TRY(schedule_input(stage, &frame, more));
        if (frame.kind == FRAME_NONE)
            return flush_stages(stage);
        TRY(frame.kind == FRAME_HEADER ? take_header(stage) : take_end(stage, &frame.value));
    }
}

static Status take_bytes(Stage *stage, const char *bytes, size_t size)
{
    for (size_t done = 0, room; done < size; done += room) {
        char *space;
        bool more = false;
        TRY(reader_space(&stage->stream.reader, &space, &room));
        room = size_min(room, size - done);
        memcpy(space, bytes + done, room);
        reader_commit(&stage->stream.reader, room);
        TRY(take_frames(stage, &more));
    }
    return TB_OK;
}

/* The `write` of a stage's inlet. */
static Status write_to_stage(Transport *inlet, const void *bytes, size_t size)
{
    Stage *const stage = (Stage *)inlet;
    stage_enter(stage);
    const Status status = stage_note_failure(stage, take_bytes(stage, bytes, size));
    stage_enter(stage->previous);
    return status;
}

/* An idle stage would not learn that the next has gone until it wrote again. A shell keeps a
 * pipeline's output open until all its stages end, so a farm's worker would look merely slow. */
static Status await_input(const Stage *first)
{
    enum { LOOK_EVERY_MS = 200 };
    const Stage *last = first;
    while (last->next)
        last = last->next;
    const Transport *const input = first->input, *const output = last->output;
    if (!output || output->descriptor < 0 || input->descriptor < 0)
        return TB_OK;
    while (poll(&(struct pollfd){input->descriptor, POLLIN, 0}, 1, LOOK_EVERY_MS) == 0) {
        struct pollfd next = {output->descriptor, 0, 0};
        if (poll(&next, 1, 0) > 0 && next.revents & POLLERR)
            return FAIL(TB_CLOSED, "the next stage has ended");
    }
    return TB_OK;
}

static Status read_all(Stage *first)
{
    for (bool more = true; more;) {
        TRY(await_input(first));
        TRY(reader_fill(&first->stream.reader, first->input, &more));
        TRY(take_frames(first, &more));
    }
    return TB_OK;
}

static Status run_to_end(Stage *stage)
{
    const Filter *const filter = stage->filter;
    Header *const header = &stage->edited;
    if (stage->input)
        TRY(read_all(stage));
    if (filter->accepts) {
        TRY(reader_finish(&stage->stream.reader));
    } else {
        header->map = map_from(&stage->stream.reader.header_arena, NULL);
        map_set(&header->map, "tb", value_count(FIRST_FORMAT));
        map_set(&header->map, "kind", value_text("header"));
    }
    if (filter->finish)
        TRY(filter->finish(stage->state, header));
    if (filter->kind == FILTER_REDUCE) {
        TRY(announce(stage));
        if (filter->produce)
            TRY(schedule_produced(stage));
        TRY(write_end(stage, NULL));
    }
    if (stage->presenter)
        stage->presenter->finish(stage->presenter, &stage->writer.pending);
    TRY(writer_finish(&stage->writer));
    counts_report(&stage->counts);
    return stage_close(stage, TB_OK);
}

/* The blocks that were finished before a failure still go out; the end does not. Should a later
 * stage fail on them too, both failures are told, as in a pipeline. */
static Status finish_after_failure(Stage *first, Status status)
{
    Failure failure;
    failure_keep(&failure, status);
    Stage *failed_stage = stage_that_failed(first);
    for (Stage *stage = failed_stage; stage && failure.status != TB_CLOSED; stage = stage->next) {
        stage_enter(stage);
        const bool due = stage->writer.pending.size > 0 && !(stage->next && stage->next->failed);
        const Status flushed = due ? writer_flush(&stage->writer) : TB_OK;
        if (flushed == TB_OK || !stage->next)
            continue;
        const Failure earlier = failure;
        failure_keep(&failure, flushed);
        report_as(&failed_stage->reporter);
        report_outcome(failure_raise(&earlier));
        failed_stage = stage_that_failed(first);
    }
    /* In a pipeline the last tool gives the exit status, and would find its input cut short. */
    if (failure.status == TB_BAD_USAGE && stage_that_failed(first)->next)
        failure.status = TB_BAD_DATA;
    return failure_raise(&failure);
}

Status loop_run(Stage *first)
{
    for (Stage *stage = first; stage; stage = stage->next) {
        stage->inlet = (Transport){.write = write_to_stage, .descriptor = -1};
        stage->writer.transport = stage->next ? &stage->next->inlet : stage->output;
        stage->counts.last_in_chain = !writes_stream(stage) || stage->presenter;
        if (stage->presenter)
            stage->presenter->open(stage->presenter,
                                   terminal_size(stage->output->descriptor).columns);
    }
    Status status = TB_OK;
    for (Stage *stage = first; stage && status == TB_OK; stage = stage->next) {
        stage_enter(stage);
        status = stage_note_failure(stage, run_to_end(stage));
    }
    if (status != TB_OK)
        status = finish_after_failure(first, status);
    for (Stage *stage = first; stage; stage = stage->next)
        if (stage->presenter)
            stage->presenter->close(stage->presenter);
    return status;
}
