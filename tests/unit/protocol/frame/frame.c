/* The limits of a frame, on both sides of each, when it is scanned and when it is packed. */
#include <string.h>

#include "protocol/frame/frame.h"
#include "tests/unit/check.h"

/* A map of one key whose value starts with `type` and a length of four bytes. */
static Status scan_declared(unsigned char type, size_t length)
{
    char bytes[] = {'\x81', '\xa1', 'a', (char)type, 0, 0, 0, 0};
    for (size_t i = 0; i < 4; i++)
        bytes[7 - i] = (char)(length >> 8 * i);
    Scan scan = {0};
    bool complete;
    return frame_scan(&scan, bytes, sizeof bytes, &complete);
}

/* A map that holds lists within lists, `depth` containers in all. */
static Status scan_nested(size_t depth)
{
    char bytes[LIMIT_NESTING + 8] = {'\x81', '\xa1', 'a'};
    memset(bytes + 3, 0x91, depth - 1);
    Scan scan = {0};
    bool complete;
    return frame_scan(&scan, bytes, depth + 3, &complete);
}

/* The payload is large, so it is only pointed at and need not exist. */
static Status pack_bytes(Arena *arena, size_t size, Buffer *out)
{
    Map frame = map_from(arena, NULL);
    Payload large = {0};
    map_set(&frame, "a", value_bytes("", size));
    return frame_pack_around(&frame.value, out, &large);
}

int main(void)
{
    enum { BIN32 = 0xc6, ARRAY32 = 0xdd, HEAD = 8, KEY_AND_VALUE = 2 };
    SUCCEEDS(scan_declared(BIN32, LIMIT_FRAME_BYTES - HEAD));
    CHECK(scan_declared(BIN32, LIMIT_FRAME_BYTES - HEAD + 1) == TB_BAD_DATA, "bytes");
    SUCCEEDS(scan_declared(ARRAY32, LIMIT_FRAME_VALUES - KEY_AND_VALUE));
    CHECK(scan_declared(ARRAY32, LIMIT_FRAME_VALUES - KEY_AND_VALUE + 1) == TB_BAD_DATA, "values");
    SUCCEEDS(scan_nested(LIMIT_NESTING));
    CHECK(scan_nested(LIMIT_NESTING + 1) == TB_BAD_DATA, "nesting");

    Arena arena = {0};
    Buffer out = {0};
    SUCCEEDS(pack_bytes(&arena, LIMIT_FRAME_BYTES - HEAD, &out));
    CHECK(pack_bytes(&arena, LIMIT_FRAME_BYTES - HEAD + 1, &out) == TB_BAD_DATA, "one too many");
    CHECK(pack_bytes(&arena, (size_t)1 << 32, &out) == TB_BAD_DATA, "a length beyond 32 bits");
    CHECK(out.size == HEAD, "refused frames left %zu bytes", out.size - HEAD);
    buffer_destroy(&out);
    arena_destroy(&arena);
    return failures > 0;
}
