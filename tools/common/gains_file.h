#pragma once

#include "lib/formats/gains.h"

/* Gains from a text table, a .npy vector, or the stream of tb-calibrate. None may be zero. */
MUST_CHECK Status gains_read(Arena *arena, const char *path, Gains *gains);
