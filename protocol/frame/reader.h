/* Turns bytes into headers, blocks and ends, in the order that the format allows. What is in them
 * is the schema's business. A zeroed Reader is ready. */
#pragma once

#include "protocol/frame/frame.h"
#include "protocol/frame/transport.h"

typedef enum { FRAME_NONE, FRAME_HEADER, FRAME_BLOCK, FRAME_END } FrameKind;

typedef struct {
    FrameKind kind; /* FRAME_NONE: more bytes are needed */
    Value value;
    const char *bytes;
    size_t length;
    uint64_t offset; /* of its first byte in the input */
} Frame;

typedef struct {
    uint64_t streams, blocks;
    bool inside; /* between a header and its end */

    Buffer bytes;
    size_t start;
    uint64_t offset;
    Scan scan;
    Arena header_arena, frame_arena;
    msgpack_zone *header_zone, *frame_zone;
} Reader;

/* Room for the next bytes; report how many came with reader_commit. This ends the life of all the
 * blocks and ends that were read before. */
MUST_CHECK Status reader_space(Reader *reader, char **space, size_t *size);
void reader_commit(Reader *reader, size_t size);

/* Both of those, with one read of a transport. *more is false at the end of its bytes. */
MUST_CHECK Status reader_fill(Reader *reader, Transport *input, bool *more);

/* The next frame among the bytes at hand. A header lives, in header_arena, until the next. */
MUST_CHECK Status reader_next(Reader *reader, Frame *frame);

/* If `status` is a failure, say that it lies in this frame. Returns `status`. */
MUST_CHECK Status frame_blame(const Frame *frame, Status status);

/* End the life of the blocks read so far, to keep memory small. */
void reader_release(Reader *reader);

/* At the end of the input: fails unless whole streams, and at least one, were read. */
MUST_CHECK Status reader_finish(const Reader *reader);

void reader_destroy(Reader *reader);
