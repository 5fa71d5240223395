/* A byte string that grows. Like an arena it remembers a failed allocation, so that many appends
 * need one check. A zeroed Buffer is empty and ready. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/base/status.h"

typedef struct {
    char *bytes;
    size_t size, capacity;
    bool failed;
} Buffer;

/* Make room for `extra` bytes after `size`; false if that failed. */
bool buffer_reserve(Buffer *buffer, size_t extra);
void buffer_append(Buffer *buffer, const void *bytes, size_t size);
void buffer_puts(Buffer *buffer, const char *text);
void buffer_putc(Buffer *buffer, char character);
void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* Remove the first `size` bytes. */
void buffer_drop(Buffer *buffer, size_t size);

/* The contents as a C string, valid until the next change; "" after a failure. */
const char *buffer_text(Buffer *buffer);

MUST_CHECK Status buffer_check(const Buffer *buffer);
void buffer_destroy(Buffer *buffer);
