#include "protocol/schema/stream.h"
#include "protocol/schema/header_decode.h"

#include <inttypes.h>

Status stream_decode_block(Arena *arena, const Header *header, const Frame *frame, uint64_t number,
                           Block *block)
{
    const Status status = block_decode(arena, header, &frame->value, block);
    return status == TB_OK ? TB_OK
                           : frame_blame(frame, status_at(status, "block number %" PRIu64, number));
}

Status stream_next(Stream *stream, Frame *frame, Block *block)
{
    Reader *const reader = &stream->reader;
    TRY(reader_next(reader, frame));
    if (frame->kind == FRAME_HEADER)
        return frame_blame(frame,
                           header_decode(&reader->header_arena, &frame->value, &stream->header));
    if (frame->kind != FRAME_BLOCK)
        return TB_OK;
    return stream_decode_block(&reader->frame_arena, &stream->header, frame, reader->blocks - 1,
                               block);
}
