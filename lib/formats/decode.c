#include "lib/formats/decode.h"

typedef struct {
    size_t width;
    bool big_endian;
} Encoding;

static uint32_t unit_at(const unsigned char *bytes, Encoding encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit |= (uint32_t)bytes[encoding.big_endian ? encoding.width - 1 - i : i] << 8 * i;
    return unit;
}

/* A wide encoding shows in its first character: a byte-order mark, or ASCII among zero bytes. */
static Encoding detect(const unsigned char *bytes, size_t size)
{
    for (size_t i = 0; i < 4; i++) {
        const Encoding encoding = {i < 2 ? 4 : 2, i % 2};
        const uint32_t first = size >= encoding.width ? unit_at(bytes, encoding) : 0;
        if (first == 0xfeff || (first > 0 && first < 0x80))
            return encoding;
    }
    return (Encoding){1, false};
}

/* 0 drops the character. */
static uint32_t plain_form(uint32_t code, bool plain)
{
    if (!plain && code > 0x7f && code < 0xd800)
        return code;
    if (code == 0x2212 || (code >= 0x2010 && code <= 0x2015) || code == 0xff0d)
        return '-';
    if (code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x3000)
        return ' ';
    if (code == 0xfeff || (code >= 0x200b && code <= 0x200f) || code == 0x1a)
        return 0;
    if (code == 0x201c || code == 0x201d)
        return '"';
    if (code == '\r' || code == '\f' || code == 0x85 || code == 0x2028)
        return '\n';
    return code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0xfffd : code;
}

Status text_decode(const char *bytes, size_t size, bool plain, Buffer *text)
{
    const unsigned char *const raw = (const unsigned char *)bytes;
    const Encoding encoding = detect(raw, size);
    uint32_t previous = 0, code;
    for (size_t at = 0, length; at + encoding.width <= size; at += length, previous = code) {
        length = encoding.width;
        code = unit_at(raw + at, encoding);
        if (encoding.width == 1)
            length = utf8_decode(bytes + at, size - at, &code);
        if (length == 1 && raw[at] == 0xa0) /* the no-break space of the Latin code pages */
            code = ' ';
        if (code < '\t')
            return FAIL(TB_BAD_DATA, "this is not a text file: save the table as CSV");
        const bool same_line_end = previous == '\r' && (code == '\n' || code == '\r') &&
                                   (code == '\n' || (at + 1 < size && raw[at + 1] == '\n'));
        if (plain_form(code, plain) != 0 && !same_line_end)
            utf8_append(text, plain_form(code, plain));
    }
    return buffer_check(text);
}
