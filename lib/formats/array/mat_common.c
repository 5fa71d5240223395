#include "lib/formats/array/mat_common.h"

#include <string.h>

bool variable_matches(const char *variable, const char *name)
{
    if (!variable)
        return true;
    const size_t length = strcspn(variable, ".");
    return strlen(name) == length && memcmp(name, variable, length) == 0;
}

Status mat_not_numeric(const Source *source, const char *described, const char *fields)
{
    if (fields[0])
        return FAIL(TB_BAD_DATA,
                    "%s holds %s with the fields %s: choose one with --variable NAME.FIELD",
                    source->input.name, described, fields);
    return FAIL(TB_BAD_DATA,
                "%s holds %s, but a full numeric array is needed: convert it in MATLAB",
                source->input.name, described);
}

Status mat_has_no_fields(const Source *source, const char *described)
{
    return FAIL(TB_BAD_DATA, "%s holds %s, but only a single struct has a field to choose",
                source->input.name, described);
}

Status mat_is_empty(const Source *source, const char *described)
{
    return FAIL(TB_BAD_DATA, "%s holds %s, which is empty or of no known class", source->input.name,
                described);
}
