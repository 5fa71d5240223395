/* The header that GNU Radio's ZeroMQ sinks put before the samples of each message when they pass
 * tags. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/base/status.h"

bool tag_header_present(const void *message, size_t size);

/* *length is the number of bytes before the samples. */
MUST_CHECK Status tag_header_measure(const void *message, size_t size, size_t *length);
