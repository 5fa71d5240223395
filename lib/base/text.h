/* Small string helpers, and the one place that makes foreign text safe to show. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/base/buffer.h"

/* A string returned by value, for use inside a message. Longer text is cut. */
typedef struct {
    char text[256];
} Phrase;

Phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);

/* "[16, 8, 8]" */
Phrase phrase_shape(const size_t *shape, size_t rank);

/* "waveform,rx,pulse" */
Phrase phrase_list(const char *const *words, size_t count, const char *separator);

bool text_starts_with(const char *text, const char *start);

/* Ignores case, for file name extensions. */
bool text_ends_with(const char *text, const char *end);

/* The position of a word of `length` bytes among `choices` ("tev|hosvd|matrix"), or -1. */
int choice_index(const char *choices, const char *word, size_t length);

/* The word at `index` of `choices`; empty past the last. */
Phrase choice_name(const char *choices, int index);

/* Read one UTF-8 character from at most `size` > 0 bytes and return its length. An invalid byte
 * reads as U+FFFD with length 1. */
size_t utf8_decode(const char *text, size_t size, uint32_t *code);
void utf8_append(Buffer *out, uint32_t code);

/* Append valid UTF-8 on one line: whatever could steer a terminal becomes '?'. */
void text_append_printable(Buffer *out, const char *text, size_t size);
