#include "protocol/filter/parallel_batches.h"

#include "lib/base/clock.h"
#include "lib/base/ordered_work.h"

/* A batch is long enough that its locks and its write cost little, and so short that it stays in
 * the cache and holds no result back for long. */
#define BATCH_SECONDS 1e-3
enum {
    MOST_IN_BATCH = 128,
    BATCH_BYTES = 256 * 1024,
    SLOTS_PER_THREAD = 2,
    ZONE_BYTES = 16 * 1024
};

/* A block that has been taken: a copy of its frame, or what `produce` made. */
typedef struct {
    Frame frame;
    uint64_t number; /* in its stream */
    Block block;
    size_t said; /* how far the batch's `said_in_taking` belongs to this block and those before */
} Item;

typedef struct {
    _Alignas(CACHE_LINE) Item *items;
    size_t count, passed;
    SegmentRun run;
    Buffer packed, said_in_taking, said;
    Failure failure; /* after the blocks that passed */
    double seconds;
    msgpack_zone *zone;
} Batch;

typedef struct {
    const Segment *segment;
    Batch *batches;
    _Atomic double block_seconds;

    /* Of frames: the one that was read last, until a batch takes it. */
    Frame *frame;
    bool *more;

    /* Of `produce`. */
    uint64_t *index;
    bool *done;
} Batches;

/* Put the next block in *frame, or whatever comes in its place. */
static Status next_frame(const Batches *parallel)
{
    Stage *const stage = parallel->segment->first;
    Reader *const reader = &stage->stream.reader;
    Transport *const input = stage->input;
    reader_release(reader);
    TRY(reader_next(reader, parallel->frame));
    while (parallel->frame->kind == FRAME_NONE && *parallel->more && input->ready &&
           input->ready(input)) {
        TRY(reader_fill(reader, input, parallel->more));
        TRY(reader_next(reader, parallel->frame));
    }
    return TB_OK;
}

/* These two set *state to TAKEN if they filled the item. */
static Status take_frame(const Batches *parallel, Arena *scratch, Item *item, TakeResult *state)
{
    Frame *const frame = parallel->frame;
    if (frame->kind == FRAME_NONE)
        TRY(next_frame(parallel));
    *state = frame->kind == FRAME_NONE && *parallel->more ? NOT_YET : TAKEN_LAST;
    if (frame->kind != FRAME_BLOCK)
        return TB_OK;
    item->frame = *frame;
    item->frame.bytes = COPY(scratch, char, frame->bytes, frame->length);
    item->number = parallel->segment->first->stream.reader.blocks - 1;
    frame->kind = FRAME_NONE;
    *state = TAKEN;
    return arena_check(scratch);
}

static Status take_produced(const Batches *parallel, Batch *batch, Arena *scratch, Item *item,
                            TakeResult *state)
{
    const Stage *const stage = parallel->segment->first;
    *state = NOT_YET;
    if (stage->filter->may_wait && stage->filter->may_wait(stage->state))
        return TB_OK;
    item->frame.length = 0;
    item->block = block_create(scratch, (*parallel->index)++);
    TRY(segment_produce(parallel->segment, &batch->run, &item->block, parallel->done));
    *state = *parallel->done ? TAKEN_LAST : TAKEN;
    return TB_OK;
}

static TakeResult take(void *context, size_t slot, Arena *scratch)
{
    const Batches *const parallel = context;
    const Segment *const segment = parallel->segment;
    Batch *const batch = &parallel->batches[slot];
    const size_t most = (size_t)clamp(BATCH_SECONDS / parallel->block_seconds, 1, MOST_IN_BATCH);
    batch->count = batch->passed = batch->packed.size = batch->said_in_taking.size = 0;
    batch->items = ARRAY(scratch, Item, most);
    stage_enter(segment->first);
    report_hold(&batch->said_in_taking);
    Status status = arena_check(scratch);
    TakeResult state = TAKEN;
    for (size_t bytes = 0;
         status == TB_OK && state == TAKEN && batch->count < most && bytes < BATCH_BYTES;) {
        Item *const item = &batch->items[batch->count];
        status = segment->produced ? take_produced(parallel, batch, scratch, item, &state)
                                   : take_frame(parallel, scratch, item, &state);
        if (status != TB_OK || state != TAKEN)
            break;
        item->said = batch->said_in_taking.size;
        bytes += item->frame.length;
        batch->count++;
    }
    report_hold(NULL);
    failure_keep(&batch->failure, status);
    if (status != TB_OK || state == TAKEN_LAST)
        return TAKEN_LAST;
    return batch->count > 0 ? TAKEN : NOT_YET;
}

static Status decode(const Segment *segment, Batch *batch, Item *item, Arena *scratch)
{
    if (!batch->zone)
        batch->zone = msgpack_zone_new(ZONE_BYTES);
    if (!batch->zone)
        return FAIL(TB_NO_MEMORY, "out of memory");
    msgpack_zone_clear(batch->zone);
    Frame *const frame = &item->frame;
    TRY(frame_unpack(frame->bytes, frame->length, batch->zone, &frame->value));
    return stream_decode_block(scratch, &segment->first->stream.header, frame, item->number,
                               &item->block);
}

static void work(void *context, size_t slot, Arena *scratch)
{
    const Batches *const parallel = context;
    const Segment *const segment = parallel->segment;
    Batch *const batch = &parallel->batches[slot];
    const Buffer *const earlier = &batch->said_in_taking;
    const ArenaMark mark = scratch->top;
    const double start = clock_seconds();
    size_t said = 0;
    Status status = TB_OK;
    report_hold(&batch->said);
    while (status == TB_OK && batch->passed < batch->count) {
        Item *const item = &batch->items[batch->passed];
        if (item->said > said)
            buffer_append(&batch->said, earlier->bytes + said, item->said - said);
        said = item->said;
        batch->run.failed_stage = segment->first;
        if (!segment->produced)
            status = decode(segment, batch, item, scratch);
        if (status == TB_OK)
            status = segment_run(segment, &batch->run, &item->block);
        batch->passed += status == TB_OK;
        arena_rewind(scratch, mark);
    }
    report_hold(NULL);
    batch->seconds = clock_seconds() - start;
    if (status != TB_OK) {
        failure_keep(&batch->failure, status);
        return;
    }
    batch->run.failed_stage = segment->first; /* of a failure in the taking */
    if (earlier->size > said)
        buffer_append(&batch->said, earlier->bytes + said, earlier->size - said);
}

static Status deliver(void *context, size_t slot)
{
    Batches *const parallel = context;
    const Segment *const segment = parallel->segment;
    Batch *const batch = &parallel->batches[slot];
    if (batch->passed > 0)
        parallel->block_seconds =
            (parallel->block_seconds + batch->seconds / (double)batch->passed) / 2;
    report_release(&batch->said);
    for (size_t i = 0; i < segment->length; i++)
        counts_move(&batch->run.counts[i], &segment->first[i].counts);
    segment_count(segment, batch->passed);
    stage_enter(segment->last);
    TRY(stage_note_failure(segment->last,
                           writer_packed(&segment->last->writer, &batch->packed, batch->passed)));
    return stage_note_failure(batch->run.failed_stage, failure_raise(&batch->failure));
}

static Status run(Batches *parallel, size_t threads)
{
    const Segment *const segment = parallel->segment;
    Stage *const first = segment->first;
    const size_t slots = SLOTS_PER_THREAD * threads;
    Arena *const arena = &first->block_arena;
    arena_reset(arena);
    Batch *const batches = parallel->batches = ZEROS(arena, Batch, slots);
    BlockCounts *const counts = ZEROS(arena, BlockCounts, slots * segment->length);
    TRY(arena_check(arena));
    for (size_t slot = 0; slot < slots; slot++) {
        batches[slot].run =
            (SegmentRun){counts + slot * segment->length, .packed = &batches[slot].packed};
        for (size_t i = 0; i < segment->length; i++)
            batches[slot].run.counts[i].last_in_chain = first[i].counts.last_in_chain;
    }
    parallel->block_seconds = first->shared_seconds;
    const Status status =
        ordered_work_run(&(OrderedWork){parallel, threads, slots, take, work, deliver});
    first->shared_seconds = parallel->block_seconds;
    stage_enter(first);
    for (Batch *batch = batches; batch < batches + slots; batch++) {
        buffer_destroy(&batch->packed);
        buffer_destroy(&batch->said_in_taking);
        buffer_destroy(&batch->said);
        if (batch->zone)
            msgpack_zone_free(batch->zone);
    }
    return status;
}

Status parallel_frames(const Segment *segment, size_t threads, Frame *frame, bool *more)
{
    return run(&(Batches){segment, .frame = frame, .more = more}, threads);
}

Status parallel_produced(const Segment *segment, size_t threads, uint64_t *index, bool *done)
{
    return run(&(Batches){segment, .index = index, .done = done}, threads);
}
