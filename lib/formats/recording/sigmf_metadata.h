/* The metadata of SigMF: a recording's, and a collection's. */
#pragma once

#include "lib/formats/recording/raw.h"

/* *dataset is the data file's name if the metadata give one, else NULL. */
MUST_CHECK Status sigmf_parse(Arena *arena, const char *text, size_t size, RawFormat *format,
                              const char **dataset);

/* The names of a collection's recordings, one at least. */
MUST_CHECK Status sigmf_parse_collection(Arena *arena, const char *text, size_t size, Paths *names);
