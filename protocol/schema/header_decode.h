/* Decodes a stream's header, and checks it field against field before any tool sees it. */
#pragma once

#include "protocol/schema/header.h"

/* The header points into the frame and the arena, which must both outlive it. */
MUST_CHECK Status header_decode(Arena *arena, const Value *frame, Header *header);
