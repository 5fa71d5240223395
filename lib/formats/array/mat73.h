/* Reads MATLAB's files of v7.3, through libhdf5. */
#pragma once

#include "lib/formats/array/array_source.h"

/* The arguments are those of mat_open. */
MUST_CHECK Status mat73_open(Arena *arena, const char *variable, Source *source);
