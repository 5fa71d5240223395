/* A stream of one block that a tool reads from a file beside its input, such as a look-up table. */
#pragma once

#include "protocol/reader.h"

typedef struct {
    Reader reader; /* reader.header is the stream's; destroy the reader when done */
    Block block;
} StreamFile;

MUST_CHECK Status stream_file_read(const char *path, Content content, StreamFile *file);

/* The same for bytes that are in file->reader.bytes already. */
MUST_CHECK Status stream_file_parse(Content content, StreamFile *file);
