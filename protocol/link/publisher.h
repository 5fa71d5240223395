/* A stream for any number of viewers, who come and go and must not slow it down. Each is an
 * ordinary reader of a link, and gets a whole stream of the blocks that it could keep up with. */
#pragma once

#include "protocol/link/port.h"
#include "protocol/schema/block.h"

/* Zero it before opening. */
typedef struct {
    Port *port;
    Buffer viewers, header, frame;
    uint64_t blocks; /* of the current stream so far */
} Publisher;

MUST_CHECK Status publisher_open(Publisher *publisher, const char *endpoint);
MUST_CHECK Status publisher_header(Publisher *publisher, const Map *header);
MUST_CHECK Status publisher_block(Publisher *publisher, const Block *block);

/* End the viewers' streams, or tell them of the failure. Returns the final outcome. */
MUST_CHECK Status publisher_close(Publisher *publisher, Status outcome);
