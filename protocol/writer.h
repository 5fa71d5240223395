/* Puts frames on a transport, as bytes or, with a printer, as text. */
#pragma once

#include "protocol/print.h"
#include "protocol/transport.h"

typedef struct {
    Transport *transport;
    Printer *printer; /* or NULL */
    const Header *header;
    uint64_t blocks;
    Buffer pending, end;
    double flushed_at;
} Writer;

/* The header must stay alive while its blocks are written. */
MUST_CHECK Status writer_header(Writer *writer, const Header *header);
MUST_CHECK Status writer_block(Writer *writer, Block *block);

/* A block that is packed already. Not with a printer. */
MUST_CHECK Status writer_packed(Writer *writer, const char *bytes, size_t size);

/* The end is held back until the next header or writer_finish. Were it sent at once, a failure
 * between two concatenated streams would look like success to the stages that follow. */
MUST_CHECK Status writer_end(Writer *writer, Arena *arena, const Value *original);

/* Frames gather for a fraction of a millisecond at most; call this before waiting for anything. */
MUST_CHECK Status writer_flush(Writer *writer);

MUST_CHECK Status writer_finish(Writer *writer);
void writer_destroy(Writer *writer);
