/* Reads streams whose headers and blocks are decoded and checked. A zeroed Stream is ready. */
#pragma once

#include "protocol/frame/reader.h"
#include "protocol/schema/block.h"

typedef struct {
    Reader reader; /* takes the bytes; destroy it when done */
    Header header; /* the latest; valid until the next is read */
} Stream;

/* As reader_next. If the frame is a block, *block is set too, and lives as long as the frame. */
MUST_CHECK Status stream_next(Stream *stream, Frame *frame, Block *block);

/* The last step of that alone, for the block with this `number` in its stream. */
MUST_CHECK Status stream_decode_block(Arena *arena, const Header *header, const Frame *frame,
                                      uint64_t number, Block *block);
