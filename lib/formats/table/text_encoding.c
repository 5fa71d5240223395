#include "lib/formats/table/text_encoding.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "lib/base/numbers.h"

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd };

typedef struct {
    const char *name; /* as iconv knows it */
    size_t width;
    size_t ascii_at;  /* the one byte of an ASCII character that is not zero */
    const char *mark; /* [width] */
} Encoding;

/* UTF-32 goes first, because its little-endian form begins like that of UTF-16. */
static const Encoding wide_encodings[] = {{"UTF-32LE", 4, 0, "\xff\xfe\0\0"},
                                          {"UTF-32BE", 4, 3, "\0\0\xfe\xff"},
                                          {"UTF-16LE", 2, 0, "\xff\xfe"},
                                          {"UTF-16BE", 2, 1, "\xfe\xff"}};

/* A wide encoding shows in its first character: a byte-order mark, or ASCII among zero bytes. */
static bool begins_in(const Encoding *encoding, const char *bytes, size_t size)
{
    if (size < encoding->width)
        return false;
    if (memcmp(bytes, encoding->mark, encoding->width) == 0)
        return true;
    for (size_t i = 0; i < encoding->width; i++)
        if (i != encoding->ascii_at && bytes[i] != 0)
            return false;
    const unsigned char first = (unsigned char)bytes[encoding->ascii_at];
    return first > 0 && first < 0x80;
}

/* Append wide text as UTF-8. A unit that is no character becomes U+FFFD, and a part of one at the
 * end is dropped. */
static Status convert(const Encoding *encoding, const char *bytes, size_t size, Buffer *utf8)
{
    iconv_t converter = iconv_open("UTF-8", encoding->name);
    if ((intptr_t)converter == -1)
        return FAIL(TB_SYSTEM, "iconv cannot read %s here (%s): save the file as UTF-8",
                    encoding->name, strerror(errno));
    char *from = (char *)bytes; /* iconv only reads it */
    size_t left = size;
    /* Two bytes become three at most, so iconv stops early only at a bad unit. */
    while (left >= encoding->width && buffer_reserve(utf8, 2 * left)) {
        char *to = utf8->bytes + utf8->size;
        size_t room = 2 * left;
        const bool stopped = iconv(converter, &from, &left, &to, &room) == (size_t)-1;
        utf8->size = (size_t)(to - utf8->bytes);
        if (stopped && left >= encoding->width) {
            utf8_append(utf8, REPLACEMENT);
            from += encoding->width;
            left -= encoding->width;
        }
    }
    iconv_close(converter);
    return buffer_check(utf8);
}

/* 0 drops the character. */
static uint32_t plain_form(uint32_t code, bool plain)
{
    if (!plain && code > 0x7f && code < 0xd800)
        return code;
    if (plain && code >= 0xff01 && code <= 0xff5e) /* ASCII at the full width of East Asian text */
        return code - 0xff01 + '!';
    if (code == 0x3010 || code == 0x3014)
        return '[';
    if (code == 0x3011 || code == 0x3015)
        return ']';
    if (code == 0x2212 || (code >= 0x2010 && code <= 0x2015) || code == 0xff0d)
        return '-';
    if (code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x3000)
        return ' ';
    if (code == BYTE_ORDER_MARK || (code >= 0x200b && code <= 0x200f) || code == 0x1a)
        return 0;
    if (code == 0x201c || code == 0x201d)
        return '"';
    if (code == '\r' || code == '\f' || code == 0x85 || code == 0x2028)
        return '\n';
    return code;
}

static Status tidy(const char *bytes, size_t size, bool plain, Buffer *text)
{
    uint32_t previous = 0;
    for (size_t at = 0; at < size;) {
        uint32_t code;
        const bool latin_space = bytes[at] == '\xa0'; /* no-break, in the Latin code pages */
        at += utf8_decode(bytes + at, size - at, &code);
        if (latin_space)
            code = ' ';
        if (code < '\t')
            return FAIL(TB_BAD_DATA, "this is not a text file: save the table as CSV");
        /* CR LF is one line end, and so is CR CR LF. */
        const bool ends_line = code == '\n' || (code == '\r' && at < size && bytes[at] == '\n');
        const bool same_line_end = previous == '\r' && ends_line;
        if (plain_form(code, plain) != 0 && !same_line_end)
            utf8_append(text, plain_form(code, plain));
        previous = code;
    }
    return buffer_check(text);
}

Status text_decode(const char *bytes, size_t size, bool plain, Buffer *text)
{
    for (size_t i = 0; i < COUNT_OF(wide_encodings); i++) {
        if (!begins_in(&wide_encodings[i], bytes, size))
            continue;
        Buffer utf8 = {0};
        Status status = convert(&wide_encodings[i], bytes, size, &utf8);
        if (status == TB_OK)
            status = tidy(utf8.bytes, utf8.size, plain, text);
        buffer_destroy(&utf8);
        return status;
    }
    return tidy(bytes, size, plain, text);
}
