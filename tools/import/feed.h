/* Samples from a ZeroMQ PUSH or PUB socket, as GNU Radio's sinks send them: messages of any length,
 * with or without tags, and no end. Silence for the timeout is taken as the end. */
#pragma once

#include <zmq.h>

#include "lib/io/input.h"
#include "protocol/link/endpoint.h"

/* Zero it before opening. */
typedef struct {
    Endpoint endpoint;
    void *context, *socket;
    zmq_msg_t message;
    size_t used;
    bool heard, ended;
    bool begun, tagged; /* the first message with any bytes tells whether all have tags */
} Feed;

/* Make `input` read from the feed. Close the feed even if this fails. */
MUST_CHECK Status feed_open(Feed *feed, const char *endpoint, bool subscribe, Input *input);
void feed_close(Feed *feed);
