/* A farm as a transport: it reads a stream from another, has workers process the blocks, and gives
 * the stream of their results in order. */
#pragma once

#include "protocol/frame/transport.h"

/* On success *transport, which was the input, is the farm; closing that closes the input too. */
MUST_CHECK Status farm_open(const char *endpoint, double block_timeout, Transport **transport);
