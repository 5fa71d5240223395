#include "lib/base/limits.h"

Status limit_check_result(size_t bytes, const char *what, const char *cure)
{
    /* The frame holds its keys too, so numbers that just fill it do not fit. */
    if (bytes >= LIMIT_FRAME_BYTES)
        return FAIL(TB_BAD_DATA, "%s would take %zu bytes, but a frame's limit is %zu: %s", what,
                    bytes, LIMIT_FRAME_BYTES, cure);
    return TB_OK;
}
