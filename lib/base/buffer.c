#include "lib/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/limits.h"
#include "lib/base/memory.h"
#include "lib/base/numbers.h"

bool buffer_reserve(Buffer *buffer, size_t extra)
{
    if (buffer->bytes && buffer->capacity - buffer->size >= extra)
        return true;
    const size_t capacity = size_max(buffer->size + extra, 2 * buffer->capacity + 256);
    const bool allowed = extra <= LIMIT_ALLOCATION && memory_has_room(capacity - buffer->capacity);
    char *const bytes = allowed ? realloc(buffer->bytes, capacity) : NULL;
    if (!bytes) {
        buffer->failed = true;
        return false;
    }
    memory_prefer_huge_pages(bytes);
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

void buffer_append(Buffer *buffer, const void *bytes, size_t size)
{
    if (size == 0 || !buffer_reserve(buffer, size))
        return;
    memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
}

void buffer_puts(Buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text));
}

void buffer_putc(Buffer *buffer, char character)
{
    buffer_append(buffer, &character, 1);
}

void buffer_printf(Buffer *buffer, const char *format, ...)
{
    for (size_t room = 64; buffer_reserve(buffer, room);) {
        room = buffer->capacity - buffer->size;
        va_list arguments;
        va_start(arguments, format);
        const int length = vsnprintf(buffer->bytes + buffer->size, room, format, arguments);
        va_end(arguments);
        if (length < 0) {
            buffer->failed = true;
            return;
        }
        if ((size_t)length < room) {
            buffer->size += (size_t)length;
            return;
        }
        room = (size_t)length + 1;
    }
}

void buffer_drop(Buffer *buffer, size_t size)
{
    if (size == 0)
        return;
    buffer->size -= size;
    memmove(buffer->bytes, buffer->bytes + size, buffer->size);
}

const char *buffer_text(Buffer *buffer)
{
    if (buffer->failed || !buffer_reserve(buffer, 1))
        return "";
    buffer->bytes[buffer->size] = '\0';
    return buffer->bytes;
}

Status buffer_check(const Buffer *buffer)
{
    return buffer->failed ? FAIL(TB_NO_MEMORY, "out of memory: use smaller blocks") : TB_OK;
}

void buffer_destroy(Buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (Buffer){0};
}
