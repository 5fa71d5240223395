#include "protocol/filter/share.h"

#include "lib/base/clock.h"
#include "lib/base/conveyor.h"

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
    Trail trail;
    Buffer packed, said_in_taking, said;
    Failure failure; /* after the blocks that passed */
    double seconds;
    msgpack_zone *zone;
} Batch;

typedef struct {
    const Course *course;
    Batch *batches;
    _Atomic double block_seconds;

    /* Of frames: the one that was read last, until a batch takes it. */
    Frame *frame;
    bool *more;

    /* Of `produce`. */
    uint64_t *index;
    bool *done;
} Sharing;

/* Put the next block in *frame, or whatever comes in its place. */
static Status next_frame(const Sharing *sharing)
{
    Stage *const stage = sharing->course->first;
    Reader *const reader = &stage->stream.reader;
    Transport *const input = stage->input;
    reader_release(reader);
    TRY(reader_next(reader, sharing->frame));
    while (sharing->frame->kind == FRAME_NONE && *sharing->more && input->ready &&
           input->ready(input)) {
        TRY(reader_fill(reader, input, sharing->more));
        TRY(reader_next(reader, sharing->frame));
    }
    return TB_OK;
}

/* These two set *state to TAKEN if they filled the item. */
static Status take_frame(const Sharing *sharing, Arena *scratch, Item *item, Taking *state)
{
    Frame *const frame = sharing->frame;
    if (frame->kind == FRAME_NONE)
        TRY(next_frame(sharing));
    *state = frame->kind == FRAME_NONE && *sharing->more ? NOT_YET : TAKEN_LAST;
    if (frame->kind != FRAME_BLOCK)
        return TB_OK;
    item->frame = *frame;
    item->frame.bytes = COPY(scratch, char, frame->bytes, frame->length);
    item->number = sharing->course->first->stream.reader.blocks - 1;
    frame->kind = FRAME_NONE;
    *state = TAKEN;
    return arena_check(scratch);
}

static Status take_produced(const Sharing *sharing, Batch *batch, Arena *scratch, Item *item,
                            Taking *state)
{
    const Stage *const stage = sharing->course->first;
    *state = NOT_YET;
    if (stage->filter->may_wait && stage->filter->may_wait(stage->state))
        return TB_OK;
    item->frame.length = 0;
    item->block = block_create(scratch, (*sharing->index)++);
    TRY(course_produce(sharing->course, &batch->trail, &item->block, sharing->done));
    *state = *sharing->done ? TAKEN_LAST : TAKEN;
    return TB_OK;
}

static Taking take(void *context, size_t slot, Arena *scratch)
{
    const Sharing *const sharing = context;
    const Course *const course = sharing->course;
    Batch *const batch = &sharing->batches[slot];
    const size_t most = (size_t)clamp(BATCH_SECONDS / sharing->block_seconds, 1, MOST_IN_BATCH);
    batch->count = batch->passed = batch->packed.size = batch->said_in_taking.size = 0;
    batch->items = ARRAY(scratch, Item, most);
    stage_enter(course->first);
    report_hold(&batch->said_in_taking);
    Status status = arena_check(scratch);
    Taking state = TAKEN;
    for (size_t bytes = 0;
         status == TB_OK && state == TAKEN && batch->count < most && bytes < BATCH_BYTES;) {
        Item *const item = &batch->items[batch->count];
        status = course->produced ? take_produced(sharing, batch, scratch, item, &state)
                                  : take_frame(sharing, scratch, item, &state);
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

static Status decode(const Course *course, Batch *batch, Item *item, Arena *scratch)
{
    if (!batch->zone)
        batch->zone = msgpack_zone_new(ZONE_BYTES);
    if (!batch->zone)
        return FAIL(TB_NO_MEMORY, "out of memory");
    msgpack_zone_clear(batch->zone);
    Frame *const frame = &item->frame;
    TRY(frame_unpack(frame->bytes, frame->length, batch->zone, &frame->value));
    return stream_decode_block(scratch, &course->first->stream.header, frame, item->number,
                               &item->block);
}

static void work(void *context, size_t slot, Arena *scratch)
{
    const Sharing *const sharing = context;
    const Course *const course = sharing->course;
    Batch *const batch = &sharing->batches[slot];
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
        batch->trail.culprit = course->first;
        if (!course->produced)
            status = decode(course, batch, item, scratch);
        if (status == TB_OK)
            status = course_carry(course, &batch->trail, &item->block);
        batch->passed += status == TB_OK;
        arena_rewind(scratch, mark);
    }
    report_hold(NULL);
    batch->seconds = clock_seconds() - start;
    if (status != TB_OK) {
        failure_keep(&batch->failure, status);
        return;
    }
    batch->trail.culprit = course->first; /* of a failure in the taking */
    if (earlier->size > said)
        buffer_append(&batch->said, earlier->bytes + said, earlier->size - said);
}

static Status deliver(void *context, size_t slot)
{
    Sharing *const sharing = context;
    const Course *const course = sharing->course;
    Batch *const batch = &sharing->batches[slot];
    if (batch->passed > 0)
        sharing->block_seconds =
            (sharing->block_seconds + batch->seconds / (double)batch->passed) / 2;
    report_release(&batch->said);
    for (size_t i = 0; i < course->length; i++)
        tally_move(&batch->trail.tallies[i], &course->first[i].tally);
    course_count(course, batch->passed);
    stage_enter(course->last);
    TRY(stage_blame(course->last,
                    writer_packed(&course->last->writer, &batch->packed, batch->passed)));
    return stage_blame(batch->trail.culprit, failure_raise(&batch->failure));
}

static Status run(Sharing *sharing, size_t threads)
{
    const Course *const course = sharing->course;
    Stage *const first = course->first;
    const size_t slots = SLOTS_PER_THREAD * threads;
    Arena *const arena = &first->block_arena;
    arena_reset(arena);
    Batch *const batches = sharing->batches = ZEROS(arena, Batch, slots);
    Tally *const tallies = ZEROS(arena, Tally, slots * course->length);
    TRY(arena_check(arena));
    for (size_t slot = 0; slot < slots; slot++) {
        batches[slot].trail =
            (Trail){tallies + slot * course->length, .packed = &batches[slot].packed};
        for (size_t i = 0; i < course->length; i++)
            batches[slot].trail.tallies[i].last_in_chain = first[i].tally.last_in_chain;
    }
    sharing->block_seconds = first->shared_seconds;
    const Status status = conveyor_run(&(Conveyor){sharing, threads, slots, take, work, deliver});
    first->shared_seconds = sharing->block_seconds;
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

Status share_frames(const Course *course, size_t threads, Frame *frame, bool *more)
{
    return run(&(Sharing){course, .frame = frame, .more = more}, threads);
}

Status share_produced(const Course *course, size_t threads, uint64_t *index, bool *done)
{
    return run(&(Sharing){course, .index = index, .done = done}, threads);
}
