/* Files, pipes and terminals as transports. */
#pragma once

#include "protocol/frame/transport.h"

typedef enum { READ_STREAM, WRITE_STREAM, WRITE_TEXT } FileUse;

/* `place` is a path, or NULL or "-" for standard input or output. */
MUST_CHECK Status file_transport_open(const char *place, FileUse use, Transport **transport);
