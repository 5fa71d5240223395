/* Reads MATLAB's files of v5 to v7, through matio. */
#pragma once

#include "lib/formats/array/array_source.h"

/* The arguments are those of mat_open. */
MUST_CHECK Status mat5_open(Arena *arena, const char *variable, bool big_endian, Source *source);
