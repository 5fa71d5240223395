/* What mat.c and the readers of its two families of versions share. */
#pragma once

#include "lib/formats/source.h"

enum { MAT_HEADER_BYTES = 128 };

/* As mat_open, for v5 to v7 through matio, and for v7.3 through libhdf5. */
MUST_CHECK Status mat5_open(Arena *arena, const char *variable, bool big_endian, Source *source);
MUST_CHECK Status mat73_open(Arena *arena, const char *variable, Source *source);

/* The variables of a file, for a message. A zeroed list is empty. */
typedef struct {
    size_t count;
    bool cut_short;
    char text[700];
} VariableList;

void variables_add(VariableList *list, const char *description);

/* Whether `name` is that of the variable which `variable` asks for; NULL asks for any. */
bool variable_matches(const char *variable, const char *name);

/* Fails, with the list, unless `variable` was found or, if it is NULL, there is only one. */
MUST_CHECK Status variables_check(const VariableList *list, const Source *source,
                                  const char *variable, bool found);

/* Refusals of the variable `described`. `fields` lists those of a struct, and is empty otherwise.
 */
MUST_CHECK Status mat_not_numeric(const Source *source, const char *described, const char *fields);
MUST_CHECK Status mat_has_no_fields(const Source *source, const char *described);
MUST_CHECK Status mat_is_empty(const Source *source, const char *described);
