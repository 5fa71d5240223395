#include "protocol/filter/scheduler.h"

#include "lib/base/clock.h"
#include "lib/base/memory.h"
#include "lib/base/threads.h"
#include "protocol/filter/parallel_batches.h"

/* Threads copy each block as it comes and as it goes, and unpack a frame twice. They pay for blocks
 * that take well longer than that, and for so much work that waits. */
#define SHORTEST_PRODUCED 2e-6
#define SHORTEST_READ 8e-6
#define SECONDS_PER_BYTE 0.35e-9
#define WORTH_WAKING 300e-6

/* All threads together may take about this much memory for their blocks, and each needs a few times
 * what one block does: for its input, and for results that wait their turn. */
#define MOST_BYTES ((size_t)2 << 30)
enum { COPIES = 4 };

/* The time of a block is followed by an average with this weight on the latest. That counts as at
 * most so many times the average, for the thread may only have lost its core. */
#define LATEST 0.3
#define MOST_RISE 2

static void note_seconds(double *average, double seconds)
{
    *average = *average == 0 ? seconds
                             : *average + LATEST * (fmin(seconds, MOST_RISE * *average) - *average);
}

/* How many threads to give so many blocks that wait. Time and memory are known after the first. */
static size_t threads_for(const Segment *segment, double waiting, size_t frame_bytes)
{
    const Stage *const stage = segment->first;
    const double seconds = stage->shared_seconds;
    const double copying = (segment->produced ? SHORTEST_PRODUCED : SHORTEST_READ) +
                           SECONDS_PER_BYTE * (double)(frame_bytes + stage->result_bytes);
    if (!segment->shareable || threads_allowed() == 1 || seconds < copying ||
        seconds < stage->serial_seconds / 2 || waiting * seconds < WORTH_WAKING)
        return 1;
    const size_t bytes = COPIES * (arena_capacity(&stage->block_arena) + frame_bytes) + 1;
    const size_t threads = size_min(threads_allowed(), size_max(MOST_BYTES / bytes, 1));
    return memory_has_room(2 * threads * bytes) ? threads : 1;
}

static Status run_serially(const Segment *segment, Block *block)
{
    SegmentRun run = {0};
    const double start = clock_seconds();
    const Status status = segment_run(segment, &run, block);
    note_seconds(&segment->first->shared_seconds, run.finished_at - start);
    segment->first->result_bytes = run.result_bytes;
    segment_count(segment, 1);
    stage_enter(segment->first);
    return stage_note_failure(run.failed_stage, status);
}

Status flush_stages(Stage *stage)
{
    Status status = TB_OK;
    for (Stage *each = stage; each && status == TB_OK; each = each->next) {
        if (each->writer.pending.size == 0)
            continue;
        stage_enter(each);
        status = stage_note_failure(each, writer_flush(&each->writer));
    }
    stage_enter(stage);
    return status;
}

/* About how many blocks follow the one just read without waiting. */
static double blocks_waiting(Stage *stage, const Frame *frame, bool more)
{
    const Reader *const reader = &stage->stream.reader;
    const size_t at_hand = (reader->bytes.size - reader->start) / frame->length;
    const bool slow = stage->shared_seconds >= WORTH_WAKING;
    if (at_hand == 0 && slow && more && stage->input->ready && stage->input->ready(stage->input))
        return 1;
    return (double)at_hand;
}

Status schedule_input(Stage *stage, Frame *frame, bool *more)
{
    const Segment segment = segment_from(stage, false);
    for (;;) {
        Block block;
        TRY(stream_next(&stage->stream, frame, &block));
        if (frame->kind != FRAME_BLOCK)
            return TB_OK;
        const size_t threads =
            threads_for(&segment, blocks_waiting(stage, frame, *more), frame->length);
        if (threads > 1)
            return parallel_frames(&segment, threads, frame, more);
        arena_reset(&stage->block_arena);
        block.map.arena = &stage->block_arena;
        TRY(run_serially(&segment, &block));
        reader_release(&stage->stream.reader);
    }
}

static Status produce_all(Stage *stage)
{
    const Segment segment = segment_from(stage, true);
    const Filter *const filter = stage->filter;
    bool done = false;
    for (uint64_t index = 0; !done;) {
        const bool may_wait = filter->may_wait && filter->may_wait(stage->state);
        const size_t threads = may_wait ? 1 : threads_for(&segment, INFINITY, 0);
        if (threads > 1) {
            TRY(parallel_produced(&segment, threads, &index, &done));
            continue;
        }
        if (may_wait)
            TRY(flush_stages(stage));
        arena_reset(&stage->block_arena);
        Block block = block_create(&stage->block_arena, index++);
        const double start = clock_seconds();
        TRY(segment_produce(&segment, &(SegmentRun){0}, &block, &done));
        note_seconds(&stage->serial_seconds, may_wait ? 0 : clock_seconds() - start);
        if (!done)
            TRY(run_serially(&segment, &block));
    }
    return TB_OK;
}

Status schedule_produced(Stage *stage)
{
    stage->expected = stage->filter->expected ? stage->filter->expected(stage->state) : 0;
    const Status status = produce_all(stage);
    progress_end(&stage->progress);
    return status;
}
