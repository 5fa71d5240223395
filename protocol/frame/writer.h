/* Puts frames on a transport. Zero it and set the transport. */
#pragma once

#include "lib/base/buffer.h"
#include "protocol/frame/transport.h"
#include "protocol/frame/value.h"

typedef struct {
    Transport *transport;
    uint64_t blocks;
    Buffer pending; /* not sent yet; text may be put here in place of frames */
    Buffer end;
    double flushed_at;
} Writer;

MUST_CHECK Status writer_header(Writer *writer, const Map *header);
MUST_CHECK Status writer_block(Writer *writer, const Map *block);
/* So many blocks that are packed already. They are sent at once. */
MUST_CHECK Status writer_packed(Writer *writer, const Buffer *packed, size_t blocks);

/* The end is held back until the next header or writer_finish. Were it sent at once, a failure
 * between two concatenated streams would look like success to the stages that follow. */
MUST_CHECK Status writer_end(Writer *writer, Arena *arena, const Value *original);

/* Frames gather for a fraction of a millisecond at most; flush before waiting for anything. */
MUST_CHECK Status writer_flush_if_due(Writer *writer);
MUST_CHECK Status writer_flush(Writer *writer);
MUST_CHECK Status writer_finish(Writer *writer);
void writer_destroy(Writer *writer);
