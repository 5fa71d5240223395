#include "protocol/frame/writer.h"

#include "lib/base/clock.h"
#include "protocol/frame/frame.h"

enum { FLUSH_SIZE = 256 * 1024 };

/* Seconds for which frames may gather. */
#define LONGEST_DELAY 500e-6

Status writer_flush(Writer *writer)
{
    TRY(buffer_check(&writer->pending));
    const size_t size = writer->pending.size;
    writer->pending.size = 0;
    if (size > 0)
        TRY(writer->transport->write(writer->transport, writer->pending.bytes, size));
    writer->flushed_at = clock_seconds();
    return TB_OK;
}

Status writer_flush_if_due(Writer *writer)
{
    if (writer->pending.size >= FLUSH_SIZE || clock_seconds() - writer->flushed_at > LONGEST_DELAY)
        return writer_flush(writer);
    return buffer_check(&writer->pending);
}

/* A large payload goes to the transport from where it lies, without a copy. */
static Status put_frame(Writer *writer, const Map *frame)
{
    Buffer *const pending = &writer->pending;
    Transport *const transport = writer->transport;
    Payload large = {0};
    TRY(arena_check(frame->arena));
    TRY(frame_pack_around(&frame->value, pending, &large));
    if (large.size == 0)
        return TB_OK;
    const size_t size = pending->size;
    pending->size = 0;
    TRY(transport->write(transport, pending->bytes, large.at));
    TRY(transport->write(transport, large.bytes, large.size));
    return transport->write(transport, pending->bytes + large.at, size - large.at);
}

static void release_end(Writer *writer)
{
    buffer_append(&writer->pending, writer->end.bytes, writer->end.size);
    writer->end.size = 0;
}

Status writer_header(Writer *writer, const Map *header)
{
    writer->blocks = 0;
    const size_t before = writer->pending.size;
    release_end(writer);
    const Status status = frame_pack(&header->value, &writer->pending);
    if (status != TB_OK) {
        writer->pending.size = before; /* the end must not go out alone */
        return status;
    }
    return writer_flush(writer);
}

Status writer_block(Writer *writer, const Map *block)
{
    writer->blocks++;
    TRY(put_frame(writer, block));
    return writer_flush_if_due(writer);
}

Status writer_packed(Writer *writer, const Buffer *packed, size_t blocks)
{
    writer->blocks += blocks;
    TRY(writer_flush(writer));
    if (packed->size == 0)
        return TB_OK;
    return writer->transport->write(writer->transport, packed->bytes, packed->size);
}

Status writer_end(Writer *writer, Arena *arena, const Value *original)
{
    return frame_pack_end(arena, original, writer->blocks, &writer->end);
}

Status writer_finish(Writer *writer)
{
    release_end(writer);
    return writer_flush(writer);
}

void writer_destroy(Writer *writer)
{
    buffer_destroy(&writer->pending);
    buffer_destroy(&writer->end);
}
