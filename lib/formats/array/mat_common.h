/* What the readers of all versions of MATLAB's files share: the choice of a variable, and the
 * messages that refuse one. */
#pragma once

#include "lib/formats/array/array_source.h"
#include "lib/formats/array/variable_list.h"

enum { MAT_HEADER_BYTES = 128 };

/* Whether `name` is that of the variable which `variable` asks for; NULL asks for any. */
bool variable_matches(const char *variable, const char *name);

/* Refusals of the variable `described`. `fields` lists those of a struct, and is empty otherwise.
 */
MUST_CHECK Status mat_not_numeric(const Source *source, const char *described, const char *fields);
MUST_CHECK Status mat_has_no_fields(const Source *source, const char *described);
MUST_CHECK Status mat_is_empty(const Source *source, const char *described);
