/* What mat.c and the readers of its two families of versions share. */
#pragma once

#include "lib/formats/source.h"
#include "lib/formats/variables.h"

enum { MAT_HEADER_BYTES = 128 };

/* As mat_open, for v5 to v7 through matio, and for v7.3 through libhdf5. */
MUST_CHECK Status mat5_open(Arena *arena, const char *variable, bool big_endian, Source *source);
MUST_CHECK Status mat73_open(Arena *arena, const char *variable, Source *source);

/* Whether `name` is that of the variable which `variable` asks for; NULL asks for any. */
bool variable_matches(const char *variable, const char *name);

/* Refusals of the variable `described`. `fields` lists those of a struct, and is empty otherwise.
 */
MUST_CHECK Status mat_not_numeric(const Source *source, const char *described, const char *fields);
MUST_CHECK Status mat_has_no_fields(const Source *source, const char *described);
MUST_CHECK Status mat_is_empty(const Source *source, const char *described);
