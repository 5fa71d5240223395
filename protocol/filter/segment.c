#include "protocol/filter/segment.h"

#include <inttypes.h>

#include "lib/base/clock.h"

static bool is_concurrent(const Stage *stage)
{
    const Filter *const filter = stage->filter;
    return filter->kind == FILTER_MAP && filter->threaded && !stage->presenter &&
           !(filter->keeps_order && filter->keeps_order(stage->state));
}

/* A stage that keeps order has a segment to itself, so that those after it can still share theirs.
 * `produce` is called in order anyway. */
Segment segment_from(Stage *first, bool produced)
{
    Segment segment = {first, first, 1, produced,
                       produced ? !first->presenter : is_concurrent(first)};
    for (; segment.shareable && segment.last->next && is_concurrent(segment.last->next);
         segment.length++)
        segment.last = segment.last->next;
    return segment;
}

static BlockCounts *counts_of(const Segment *segment, const SegmentRun *run, Stage *stage)
{
    return run->counts ? &run->counts[stage - segment->first] : &stage->counts;
}

/* Take a hook's status. A bad block only goes on empty, unless the stage is strict. */
static Status settle(Stage *stage, BlockCounts *counts, Block *block, Status status)
{
    if (status == TB_OK)
        return TB_OK;
    if (status != TB_BAD_BLOCK || stage->stream_options.strict)
        return status_at(status, "block %" PRIu64, block->index);
    counts_failure(counts, block->index, status_message());
    if (stage->filter->kind == FILTER_MAP)
        block_set_failed(block, &stage->announced,
                         phrase("%s: %s", stage->reporter.tool, status_message()).text);
    return TB_OK;
}

/* A source's own failures say where they are. */
static Status settle_own(Stage *stage, BlockCounts *counts, Block *block, Status status)
{
    return status == TB_BAD_BLOCK ? settle(stage, counts, block, status) : status;
}

Status segment_produce(const Segment *segment, SegmentRun *run, Block *block, bool *done)
{
    Stage *const stage = run->failed_stage = segment->first;
    stage_enter(stage);
    progress_note(&stage->progress, (double)block->index, (double)stage->expected);
    const Status status = stage->filter->produce(stage->state, &stage->announced, block, done);
    return *done ? status : settle_own(stage, counts_of(segment, run, stage), block, status);
}

static Status complete(const Segment *segment, BlockCounts *counts, Block *block)
{
    Stage *const stage = segment->first;
    block->may_defer = segment->length > 1 && stage->next->filter->takes_deferred;
    counts->blocks++;
    if (!stage->filter->complete || block->error)
        return TB_OK;
    return settle_own(stage, counts, block,
                      stage->filter->complete(stage->state, &stage->announced, block));
}

static bool fits_shape(const Stage *stage, const Block *block)
{
    const SignalShape *const shape = &block->shape, *const last = &stage->shape;
    return block->error || (shape->pulses == last->pulses && shape->samples == last->samples &&
                            !shape->batch == !last->batch);
}

/* What `reshape` makes may end up in the result, so its lock is held until that is put out. All
 * threads lock the stages in the same order. */
static Status hold_shape(Stage *stage, const Block *block, bool shared)
{
    if (shared) {
        pthread_rwlock_rdlock(&stage->shape_lock);
        if (fits_shape(stage, block))
            return TB_OK;
        pthread_rwlock_unlock(&stage->shape_lock);
        pthread_rwlock_wrlock(&stage->shape_lock);
    }
    if (fits_shape(stage, block))
        return TB_OK;
    stage->shape = (SignalShape){0};
    arena_reset(&stage->shape_arena);
    TRY(stage->filter->reshape(stage->state, block, &stage->shape_arena));
    stage->shape = (SignalShape){block->shape.batch ? "" : NULL, .pulses = block->shape.pulses,
                                 .samples = block->shape.samples};
    return TB_OK;
}

/* *holding becomes the stage once it may hold its lock. */
static Status process(Stage *stage, BlockCounts *counts, Block *block, bool shared, Stage **holding)
{
    const Filter *const filter = stage->filter;
    TRY(counts_arrival(counts, block, stage->stream_options.strict));
    *holding = stage;
    if (filter->reshape)
        TRY(hold_shape(stage, block, shared));
    if (block->error && filter->kind == FILTER_MAP)
        block_set_failed(block, &stage->announced, NULL);
    if (!filter->block || (block->error && !filter->sees_failures))
        return TB_OK;
    return settle(stage, counts, block, filter->block(stage->state, &stage->announced, block));
}

/* The next stage sees what it would have read, checked in the same way. */
static Status pass_on(Stage *next, Block *block)
{
    Arena *const arena = block->map.arena;
    const Value frame = block->map.value;
    const SampleRows deferred = block->deferred;
    TRY(block_decode(arena, &next->stream.header, &frame, block));
    block->deferred = deferred;
    return TB_OK;
}

static Status put_out(const Segment *segment, const SegmentRun *run, Block *block)
{
    Stage *const stage = segment->last;
    if (stage->filter->kind != FILTER_MAP && !segment->produced)
        return TB_OK;
    if (stage->presenter)
        return stage->presenter->block(stage->presenter, &stage->announced, block, &stage->writer);
    if (run->packed)
        return frame_pack(&block->map.value, run->packed);
    return writer_block(&stage->writer, &block->map);
}

static Status carry(const Segment *segment, SegmentRun *run, Block *block, Stage **holding)
{
    for (Stage *stage = segment->first; stage <= segment->last; stage++) {
        BlockCounts *const counts = counts_of(segment, run, stage);
        stage_enter(run->failed_stage = stage);
        if (stage != segment->first)
            TRY(pass_on(stage, block));
        if (stage == segment->first && segment->produced)
            TRY(complete(segment, counts, block));
        else
            TRY(process(stage, counts, block, run->counts != NULL, holding));
        TRY(arena_check(block->map.arena));
        counts_flags(counts, block);
    }
    run->finished_at = clock_seconds();
    run->result_bytes = tensor_count(&block->data) * dtype_size(block->data.dtype);
    return put_out(segment, run, block);
}

Status segment_run(const Segment *segment, SegmentRun *run, Block *block)
{
    Stage *holding = NULL;
    const Status status = carry(segment, run, block, &holding);
    for (Stage *stage = segment->first + segment->produced;
         run->counts && holding && stage <= holding; stage++)
        if (stage->filter->reshape)
            pthread_rwlock_unlock(&stage->shape_lock);
    return status;
}

void segment_count(const Segment *segment, size_t blocks)
{
    for (Stage *stage = segment->first; stage < segment->last; stage++) {
        stage->writer.blocks += blocks;
        stage->next->stream.reader.blocks += blocks;
    }
}
