/* Decodes text to UTF-8, in whichever encoding an editor or a spreadsheet saved it. */
#pragma once

#include "lib/base/text.h"

/* Append `bytes` as UTF-8 with line feeds; with `plain`, also with plain spaces, quotes, brackets,
 * minus signs and letters of normal width. UTF-16 and UTF-32 are recognised with or without a
 * byte-order mark. Bytes of a legacy code page become U+FFFD, which can only affect labels. Fails
 * on binary data. */
MUST_CHECK Status text_decode(const char *bytes, size_t size, bool plain, Buffer *text);
