#include "protocol/filter/course.h"

#include <inttypes.h>

#include "lib/base/clock.h"

static bool is_concurrent(const Stage *stage)
{
    const Filter *const filter = stage->filter;
    return filter->kind == FILTER_MAP && filter->threaded && !stage->presenter &&
           !(filter->keeps_order && filter->keeps_order(stage->state));
}

/* A stage that keeps order has a course to itself, so that those after it can still share theirs.
 * `produce` is called in order anyway. */
Course course_from(Stage *first, bool produced)
{
    Course course = {first, first, 1, produced,
                     produced ? !first->presenter : is_concurrent(first)};
    for (; course.shareable && course.last->next && is_concurrent(course.last->next);
         course.length++)
        course.last = course.last->next;
    return course;
}

static Tally *tally_of(const Course *course, const Trail *trail, Stage *stage)
{
    return trail->tallies ? &trail->tallies[stage - course->first] : &stage->tally;
}

/* Take a hook's status. A bad block only goes on empty, unless the stage is strict. */
static Status settle(Stage *stage, Tally *tally, Block *block, Status status)
{
    if (status == TB_OK)
        return TB_OK;
    if (status != TB_BAD_BLOCK || stage->travel.strict)
        return status_at(status, "block %" PRIu64, block->index);
    tally_failure(tally, block->index, status_message());
    if (stage->filter->kind == FILTER_MAP)
        block_set_failed(block, &stage->announced,
                         phrase("%s: %s", stage->voice.tool, status_message()).text);
    return TB_OK;
}

/* A source's own failures say where they are. */
static Status settle_own(Stage *stage, Tally *tally, Block *block, Status status)
{
    return status == TB_BAD_BLOCK ? settle(stage, tally, block, status) : status;
}

Status course_produce(const Course *course, Trail *trail, Block *block, bool *done)
{
    Stage *const stage = trail->culprit = course->first;
    stage_enter(stage);
    progress_note(&stage->progress, (double)block->index, (double)stage->expected);
    const Status status = stage->filter->produce(stage->state, &stage->announced, block, done);
    return *done ? status : settle_own(stage, tally_of(course, trail, stage), block, status);
}

static Status complete(const Course *course, Tally *tally, Block *block)
{
    Stage *const stage = course->first;
    block->may_defer = course->length > 1 && stage->next->filter->takes_deferred;
    tally->blocks++;
    if (!stage->filter->complete || block->error)
        return TB_OK;
    return settle_own(stage, tally, block,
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
static Status process(Stage *stage, Tally *tally, Block *block, bool shared, Stage **holding)
{
    const Filter *const filter = stage->filter;
    TRY(tally_arrival(tally, block, stage->travel.strict));
    *holding = stage;
    if (filter->reshape)
        TRY(hold_shape(stage, block, shared));
    if (block->error && filter->kind == FILTER_MAP)
        block_set_failed(block, &stage->announced, NULL);
    if (!filter->block || (block->error && !filter->sees_failures))
        return TB_OK;
    return settle(stage, tally, block, filter->block(stage->state, &stage->announced, block));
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

static Status put_out(const Course *course, const Trail *trail, Block *block)
{
    Stage *const stage = course->last;
    if (stage->filter->kind != FILTER_MAP && !course->produced)
        return TB_OK;
    if (stage->presenter)
        return stage->presenter->block(stage->presenter, &stage->announced, block, &stage->writer);
    if (trail->packed)
        return frame_pack(&block->map.value, trail->packed);
    return writer_block(&stage->writer, &block->map);
}

static Status carry(const Course *course, Trail *trail, Block *block, Stage **holding)
{
    for (Stage *stage = course->first; stage <= course->last; stage++) {
        Tally *const tally = tally_of(course, trail, stage);
        stage_enter(trail->culprit = stage);
        if (stage != course->first)
            TRY(pass_on(stage, block));
        if (stage == course->first && course->produced)
            TRY(complete(course, tally, block));
        else
            TRY(process(stage, tally, block, trail->tallies != NULL, holding));
        TRY(arena_check(block->map.arena));
        tally_flags(tally, block);
    }
    trail->finished_at = clock_seconds();
    trail->result_bytes = tensor_count(&block->data) * dtype_size(block->data.dtype);
    return put_out(course, trail, block);
}

Status course_carry(const Course *course, Trail *trail, Block *block)
{
    Stage *holding = NULL;
    const Status status = carry(course, trail, block, &holding);
    for (Stage *stage = course->first + course->produced;
         trail->tallies && holding && stage <= holding; stage++)
        if (stage->filter->reshape)
            pthread_rwlock_unlock(&stage->shape_lock);
    return status;
}

void course_count(const Course *course, size_t blocks)
{
    for (Stage *stage = course->first; stage < course->last; stage++) {
        stage->writer.blocks += blocks;
        stage->next->stream.reader.blocks += blocks;
    }
}
