/* Saying how two workers' headers differ. */
#pragma once

#include "protocol/frame/frame.h"

/* Succeeds if `frame` has the bytes of `first`. Else TB_BAD_DATA, and a message that names a
 * difference: one in the history if there is any, since that shows the commands. */
MUST_CHECK Status header_must_match(const Buffer *first, const char *frame, size_t size);
