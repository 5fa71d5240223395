/* Files, pipes and terminals as transports. */
#pragma once

#include "protocol/frame/transport.h"

/* `place` is a path, or NULL or "-" for standard input or output. */
MUST_CHECK Status file_transport_open(const char *place, bool for_writing, Transport **transport);
