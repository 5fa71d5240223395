/* A stream over the network that behaves like a pipe. */
#pragma once

#include "protocol/frame/transport.h"

/* Closing a writer waits until the reader has finished with the whole stream. If the peer dies
 * while the tool is busy or blocked elsewhere, the process is ended with status 1. */
MUST_CHECK Status link_open(const char *endpoint, bool for_writing, Transport **transport);
