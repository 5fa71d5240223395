/* Reads the channel gains that an option names. */
#pragma once

#include "lib/formats/table/gains.h"
#include "protocol/schema/header.h"

/* Gains from a text table, a .npy vector, or the stream of tb-calibrate. None may be zero. */
MUST_CHECK Status gains_read(Arena *arena, const char *path, Gains *gains);

/* Whether the last tb-import in the stream's history divided by gains. */
bool gains_were_applied(const Header *header);
