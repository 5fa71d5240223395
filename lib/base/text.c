#include "lib/base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

Phrase phrase(const char *format, ...)
{
    Phrase result;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result.text, sizeof result.text, format, arguments);
    va_end(arguments);
    return result;
}

Phrase phrase_shape(const size_t *shape, size_t rank)
{
    Phrase sizes = {""};
    for (size_t i = 0; i < rank; i++)
        sizes = phrase("%s%s%zu", sizes.text, i ? ", " : "", shape[i]);
    return phrase("[%s]", sizes.text);
}

Phrase phrase_list(const char *const *words, size_t count, const char *separator)
{
    Phrase list = {""};
    for (size_t i = 0; i < count; i++)
        list = phrase("%s%s%s", list.text, i ? separator : "", words[i]);
    return list;
}

bool text_starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool text_ends_with(const char *text, const char *end)
{
    const size_t length = strlen(text), tail = strlen(end);
    return length >= tail && strcasecmp(text + length - tail, end) == 0;
}

int choice_index(const char *choices, const char *word, size_t length)
{
    for (int index = 0;; index++) {
        const size_t span = strcspn(choices, "|");
        if (span == length && length > 0 && memcmp(choices, word, length) == 0)
            return index;
        if (choices[span] == '\0')
            return -1;
        choices += span + 1;
    }
}

Phrase choice_name(const char *choices, int index)
{
    for (; index > 0 && *choices; index--) {
        choices += strcspn(choices, "|");
        choices += *choices == '|';
    }
    return phrase("%.*s", (int)strcspn(choices, "|"), choices);
}

/* The first character that takes so many bytes in UTF-8. */
static const uint32_t SMALLEST_CODE[] = {0, 0, 0x80, 0x800, 0x10000};

size_t utf8_decode(const char *text, size_t size, uint32_t *code)
{
    const unsigned char lead = (unsigned char)text[0];
    size_t length = 2;
    if (lead >= 0xe0)
        length = lead >= 0xf0 ? 4 : 3;
    *code = lead < 0x80 ? lead : 0xfffd;
    if (lead < 0xc2 || lead > 0xf4 || length > size)
        return 1;
    uint32_t value = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (((unsigned char)text[i] & 0xc0) != 0x80)
            return 1;
        value = value << 6 | ((unsigned char)text[i] & 0x3fU);
    }
    if (value < SMALLEST_CODE[length] || value > 0x10ffff || (value >= 0xd800 && value < 0xe000))
        return 1;
    *code = value;
    return length;
}

void utf8_append(Buffer *out, uint32_t code)
{
    static const uint32_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = 0;
    while (more < 3 && code >= SMALLEST_CODE[more + 2])
        more++;
    buffer_putc(out, (char)(leads[more] | code >> 6 * more));
    for (unsigned i = more; i-- > 0;)
        buffer_putc(out, (char)(0x80 | (code >> 6 * i & 0x3f)));
}

void text_append_printable(Buffer *out, const char *text, size_t size)
{
    for (size_t at = 0; at < size;) {
        uint32_t code;
        at += utf8_decode(text + at, size - at, &code);
        const bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
        const bool reorders =
            (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
        utf8_append(out, control || reorders ? '?' : code);
    }
}
