#include "protocol/writer.h"

#include "lib/base/clock.h"
#include "protocol/frame.h"

enum { FLUSH_SIZE = 256 * 1024, DIRECT_SIZE = 64 * 1024 };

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

static Status flush_if_due(Writer *writer)
{
    if (writer->pending.size >= FLUSH_SIZE || clock_seconds() - writer->flushed_at > LONGEST_DELAY)
        return writer_flush(writer);
    return buffer_check(&writer->pending);
}

/* A large payload goes to the transport from where it lies, without a copy. */
static Status put_bytes(Writer *writer, const char *bytes, size_t size)
{
    if (size < DIRECT_SIZE) {
        buffer_append(&writer->pending, bytes, size);
        return TB_OK;
    }
    TRY(writer_flush(writer));
    writer->flushed_at = 0; /* the rest of the frame must follow at once */
    return writer->transport->write(writer->transport, bytes, size);
}

typedef struct {
    Writer *writer;
    Status status;
} Packing;

static int put_packed(void *context, const char *bytes, size_t size)
{
    Packing *const packing = context;
    packing->status = put_bytes(packing->writer, bytes, size);
    return packing->status == TB_OK ? 0 : -1;
}

static Status put_frame(Writer *writer, const Map *frame)
{
    TRY(arena_check(frame->arena));
    TRY(frame_check_size(&frame->value));
    Packing packing = {writer, TB_OK};
    msgpack_packer packer = {&packing, put_packed};
    if (msgpack_pack_object(&packer, frame->value) != 0 && packing.status == TB_OK)
        return FAIL(TB_SYSTEM, "msgpack-c cannot pack a frame");
    return packing.status;
}

static void release_end(Writer *writer)
{
    buffer_append(&writer->pending, writer->end.bytes, writer->end.size);
    writer->end.size = 0;
}

Status writer_header(Writer *writer, const Header *header)
{
    writer->header = header;
    writer->blocks = 0;
    if (writer->printer)
        return print_header(writer->printer, header, &writer->pending);
    TRY(frame_check_size(&header->map.value));
    release_end(writer);
    TRY(put_frame(writer, &header->map));
    return writer_flush(writer);
}

Status writer_block(Writer *writer, Block *block)
{
    writer->blocks++;
    TRY(writer->printer ? print_block(writer->printer, writer->header, block, &writer->pending)
                        : put_frame(writer, &block->map));
    return flush_if_due(writer);
}

Status writer_packed(Writer *writer, const char *bytes, size_t size)
{
    writer->blocks++;
    TRY(put_bytes(writer, bytes, size));
    return flush_if_due(writer);
}

Status writer_end(Writer *writer, Arena *arena, const Value *original)
{
    return writer->printer ? TB_OK : frame_pack_end(arena, original, writer->blocks, &writer->end);
}

Status writer_finish(Writer *writer)
{
    release_end(writer);
    if (writer->printer)
        print_finish(writer->printer, &writer->pending);
    return writer_flush(writer);
}

void writer_destroy(Writer *writer)
{
    buffer_destroy(&writer->pending);
    buffer_destroy(&writer->end);
}
