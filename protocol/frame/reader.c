#include "protocol/frame/reader.h"

#include <inttypes.h>

#include "lib/base/numbers.h"

/* Reads of this size stay in the cache, and leave a backlog for threads to share. */
enum { READ_SIZE = 256 * 1024, ZONE_SIZE = 64 * 1024 };

/* Bytes that are asked for beyond the known end of a large frame, for the keys after its data. */
enum { READ_AHEAD = 4096 };

void reader_release(Reader *reader)
{
    arena_reset(&reader->frame_arena);
    if (reader->frame_zone)
        msgpack_zone_clear(reader->frame_zone);
}

Status reader_space(Reader *reader, char **space, size_t *size)
{
    Buffer *const bytes = &reader->bytes;
    reader_release(reader);
    buffer_drop(bytes, reader->start);
    reader->start = 0;
    /* A large frame is read up to its end and little further, so that little must be moved. Memory
     * grows with the bytes that come, not with those that are declared. */
    const size_t missing =
        reader->scan.length > bytes->size ? reader->scan.length - bytes->size : 0;
    *size = reader->scan.length > READ_SIZE
                ? size_min(missing, bytes->size + READ_SIZE) + READ_AHEAD
                : READ_SIZE;
    buffer_reserve(bytes, *size);
    TRY(buffer_check(bytes));
    *space = bytes->bytes + bytes->size;
    return TB_OK;
}

void reader_commit(Reader *reader, size_t size)
{
    reader->bytes.size += size;
}

Status reader_fill(Reader *reader, Transport *input, bool *more)
{
    char *space;
    size_t size, got;
    TRY(reader_space(reader, &space, &size));
    TRY(input->read(input, space, size, &got));
    reader_commit(reader, got);
    *more = got > 0;
    return TB_OK;
}

static Status unpack(const char *bytes, size_t length, msgpack_zone **zone, Value *value)
{
    if (!*zone)
        *zone = msgpack_zone_new(ZONE_SIZE);
    if (!*zone)
        return FAIL(TB_NO_MEMORY, "out of memory");
    return frame_unpack(bytes, length, *zone, value);
}

/* A header outlives the bytes that it came in, so it is unpacked again from a copy. */
static Status take_header(Reader *reader, Frame *frame)
{
    if (reader->inside)
        return FAIL(TB_BAD_DATA,
                    "a new header follows %" PRIu64 " blocks with no end between: the stream "
                    "before it was cut short",
                    reader->blocks);
    arena_reset(&reader->header_arena);
    if (reader->header_zone)
        msgpack_zone_clear(reader->header_zone);
    frame->bytes = COPY(&reader->header_arena, char, frame->bytes, frame->length);
    TRY(arena_check(&reader->header_arena));
    TRY(unpack(frame->bytes, frame->length, &reader->header_zone, &frame->value));
    reader->inside = true;
    reader->streams++;
    reader->blocks = 0;
    return TB_OK;
}

static Status take_end(Reader *reader, const Frame *frame)
{
    const Value *const field = value_get(&frame->value, "blocks");
    uint64_t blocks;
    if (!field || !value_to_count(field, &blocks))
        return FAIL(TB_BAD_DATA, "the end of a stream must count its \"blocks\"");
    if (blocks != reader->blocks)
        return FAIL(TB_BAD_DATA,
                    "the end of the stream counts %" PRIu64 " blocks, but %" PRIu64 " came: a "
                    "stage before this one lost or added some",
                    blocks, reader->blocks);
    reader->inside = false;
    return TB_OK;
}

static FrameKind kind_named(const Value *name)
{
    if (value_is(name, "block"))
        return FRAME_BLOCK;
    if (value_is(name, "header"))
        return FRAME_HEADER;
    return value_is(name, "end") ? FRAME_END : FRAME_NONE;
}

static Status take_frame(Reader *reader, Frame *frame)
{
    TRY(unpack(frame->bytes, frame->length, &reader->frame_zone, &frame->value));
    frame->kind = kind_named(value_get(&frame->value, "kind"));
    if (frame->kind == FRAME_NONE)
        return FAIL(TB_BAD_DATA, "a frame's \"kind\" must be header, block or end");
    if (frame->kind == FRAME_HEADER)
        return take_header(reader, frame);
    if (!reader->inside)
        return FAIL(TB_BAD_DATA, "a block or an end has no header before it");
    if (frame->kind == FRAME_END)
        return take_end(reader, frame);
    reader->blocks++;
    return TB_OK;
}

Status frame_blame(const Frame *frame, Status status)
{
    if (status == TB_OK || status == TB_NO_MEMORY)
        return status;
    return status_at(status, "malformed stream at byte %" PRIu64, frame->offset);
}

Status reader_next(Reader *reader, Frame *frame)
{
    frame->kind = FRAME_NONE;
    if (reader->start == reader->bytes.size)
        return TB_OK;
    frame->bytes = reader->bytes.bytes + reader->start;
    frame->offset = reader->offset;
    bool complete;
    Status status =
        frame_scan(&reader->scan, frame->bytes, reader->bytes.size - reader->start, &complete);
    if (status != TB_OK && reader->offset == 0 && reader->scan.length == 0)
        return FAIL(TB_BAD_DATA, "the input is not a tensorbeam stream: a chain starts with "
                                 "tb-radar, and recordings come in through tb-import");
    if (status == TB_OK && !complete)
        return TB_OK;
    frame->length = reader->scan.length;
    if (status == TB_OK)
        status = take_frame(reader, frame);
    if (status != TB_OK)
        return frame_blame(frame, status);
    reader->start += frame->length;
    reader->offset += frame->length;
    reader->scan.length = reader->scan.values = 0;
    return TB_OK;
}

Status reader_finish(const Reader *reader)
{
    const size_t left = reader->bytes.size - reader->start;
    const char *const cause = "an earlier stage failed, or the file was cut short";
    if (left > 0)
        return FAIL(TB_BAD_DATA,
                    "the stream is cut at byte %" PRIu64
                    ", %zu bytes into a frame of at least %zu, "
                    "after %" PRIu64 " blocks: %s",
                    reader->offset + left, left, size_max(reader->scan.length, left + 1),
                    reader->blocks, cause);
    if (reader->inside)
        return FAIL(TB_BAD_DATA, "the stream stops after %" PRIu64 " blocks without its end: %s",
                    reader->blocks, cause);
    if (reader->streams == 0)
        return FAIL(TB_BAD_DATA, "the input is empty: an earlier stage failed, or is missing");
    return TB_OK;
}

void reader_destroy(Reader *reader)
{
    buffer_destroy(&reader->bytes);
    arena_destroy(&reader->header_arena);
    arena_destroy(&reader->frame_arena);
    if (reader->header_zone)
        msgpack_zone_free(reader->header_zone);
    if (reader->frame_zone)
        msgpack_zone_free(reader->frame_zone);
    *reader = (Reader){0};
}
