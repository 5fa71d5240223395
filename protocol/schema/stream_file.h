/* A stream of one block that a tool reads from a file beside its input, such as a look-up table. */
#pragma once

#include "protocol/schema/stream.h"

typedef struct {
    Stream stream; /* destroy its reader when done */
    Block block;
} StreamFile;

MUST_CHECK Status stream_file_read(const char *path, Content content, StreamFile *file);

/* The same for bytes that are in file->stream.reader.bytes already. */
MUST_CHECK Status stream_file_parse(Content content, StreamFile *file);
