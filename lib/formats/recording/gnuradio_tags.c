/* The header: the mark F0 5F, a version, and as little-endian 64-bit words the first item and the
 * number of tags. A tag: such a word for its item, then its key, value and source as serialised
 * PMTs, which are big-endian. No length is given, so the end is found by walking every value. */
#include "lib/formats/recording/gnuradio_tags.h"

#include <string.h>

#include "lib/base/numbers.h"

enum { VERSION_AT = 2, TAG_COUNT_AT = 11, FIXED_BYTES = 19 };
enum { KNOWN_VERSION = 1, PLAUSIBLE_VERSIONS = 8, VALUES_IN_TAG = 3 };

typedef enum {
    PMT_TRUE,
    PMT_FALSE,
    PMT_SYMBOL,
    PMT_INT32,
    PMT_DOUBLE,
    PMT_COMPLEX,
    PMT_NULL,
    PMT_PAIR,
    PMT_VECTOR,
    PMT_DICT,
    PMT_UNIFORM_VECTOR,
    PMT_UINT64,
    PMT_TUPLE,
    PMT_INT64
} PmtType;

typedef struct {
    const unsigned char *at;
    size_t left;
    bool failed;
} Cursor;

static void skip(Cursor *cursor, uint64_t size)
{
    cursor->failed |= size > cursor->left;
    if (cursor->failed)
        return;
    cursor->at += size;
    cursor->left -= size;
}

static uint64_t take_number(Cursor *cursor, size_t size)
{
    const unsigned char *const bytes = cursor->at;
    skip(cursor, size);
    uint64_t number = 0;
    for (size_t i = 0; i < size && !cursor->failed; i++)
        number = number << 8 | bytes[i];
    return number;
}

static void skip_uniform_vector(Cursor *cursor)
{
    /* Unsigned and signed integers of each width, floats, and complex floats. */
    static const unsigned item_bytes[] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16};
    const uint64_t type = take_number(cursor, 1);
    const uint64_t count = take_number(cursor, 4);
    skip(cursor, take_number(cursor, 1)); /* padding */
    if (type < COUNT_OF(item_bytes))
        skip(cursor, count * item_bytes[type]);
    else
        cursor->failed = true;
}

/* Pass one value, and return how many values that follow are inside it. */
static uint64_t skip_value(Cursor *cursor)
{
    switch (take_number(cursor, 1)) {
    case PMT_TRUE:
    case PMT_FALSE:
    case PMT_NULL:
        break;
    case PMT_SYMBOL:
        skip(cursor, take_number(cursor, 2));
        break;
    case PMT_INT32:
        skip(cursor, sizeof(int32_t));
        break;
    case PMT_DOUBLE:
    case PMT_UINT64:
    case PMT_INT64:
        skip(cursor, sizeof(int64_t));
        break;
    case PMT_COMPLEX:
        skip(cursor, sizeof(Complex));
        break;
    case PMT_UNIFORM_VECTOR:
        skip_uniform_vector(cursor);
        break;
    case PMT_PAIR:
    case PMT_DICT:
        return 2;
    case PMT_VECTOR:
    case PMT_TUPLE:
        return take_number(cursor, 4);
    default:
        cursor->failed = true;
    }
    return 0;
}

static uint64_t word_at(const unsigned char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* Samples can begin with the mark too, but hardly go on with a small version and count. */
bool tag_header_present(const void *message, size_t size)
{
    const unsigned char *const bytes = message;
    return size >= FIXED_BYTES && memcmp(bytes, "\xf0\x5f", 2) == 0 && bytes[VERSION_AT] > 0 &&
           bytes[VERSION_AT] <= PLAUSIBLE_VERSIONS && word_at(bytes + TAG_COUNT_AT) <= size;
}

Status tag_header_measure(const void *message, size_t size, size_t *length)
{
    const unsigned char *const bytes = message;
    if (!tag_header_present(message, size))
        return FAIL(TB_BAD_DATA, "a message lacks the tag header that the first had: let only one "
                                 "sink send here");
    if (bytes[VERSION_AT] != KNOWN_VERSION)
        return FAIL(TB_BAD_DATA,
                    "the tag header is of version %u, but only %d is known: turn Pass Tags off in "
                    "the sink",
                    bytes[VERSION_AT], KNOWN_VERSION);
    Cursor cursor = {bytes + FIXED_BYTES, size - FIXED_BYTES};
    for (uint64_t tags = word_at(bytes + TAG_COUNT_AT); tags > 0 && !cursor.failed; tags--) {
        skip(&cursor, sizeof(uint64_t));
        for (uint64_t values = VALUES_IN_TAG; values > 0 && !cursor.failed; values--)
            values += skip_value(&cursor);
    }
    if (cursor.failed)
        return FAIL(TB_BAD_DATA, "a tag is cut short or holds a value of unknown type: turn Pass "
                                 "Tags off in the sink");
    *length = size - cursor.left;
    return TB_OK;
}
