#include "protocol/schema/stream.h"

#include <inttypes.h>

static Status decode(Stream *stream, const Frame *frame, Block *block)
{
    Reader *const reader = &stream->reader;
    if (frame->kind == FRAME_HEADER)
        return header_decode(&reader->header_arena, &frame->value, &stream->header);
    if (frame->kind != FRAME_BLOCK)
        return TB_OK;
    const Status status = block_decode(&reader->frame_arena, &stream->header, &frame->value, block);
    return status == TB_OK ? TB_OK : status_at(status, "block number %" PRIu64, reader->blocks - 1);
}

Status stream_next(Stream *stream, Frame *frame, Block *block)
{
    TRY(reader_next(&stream->reader, frame));
    return frame_blame(frame, decode(stream, frame, block));
}
