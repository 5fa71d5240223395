/* The headers that a DCA1000 capture may have: the card's before each packet, and the chip's before
 * each chirp. */
#pragma once

#include "lib/base/arena.h"
#include "lib/io/input.h"

/* So many bytes at the start tell whether there are any. */
enum { DCA_SIGNATURE_BYTES = 14 };
bool dca_has_headers(const unsigned char *start, size_t size);

/* Make *input, a feed, give the samples alone. Lost packets become zeros. */
MUST_CHECK Status dca_strip_headers(Arena *arena, size_t chirp_bytes, Input *input);
