/* The metadata of a SigMF recording. */
#pragma once

#include "lib/formats/raw.h"

/* *dataset is the data file's name if the metadata give one, else NULL. */
MUST_CHECK Status sigmf_parse(Arena *arena, const char *text, size_t size, RawFormat *format,
                              const char **dataset);

/* `path` names the .sigmf-meta or the .sigmf-data file; *data_path is where the samples are. */
MUST_CHECK Status sigmf_read(Arena *arena, const char *path, RawFormat *format,
                             const char **data_path);
