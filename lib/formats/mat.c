#include "lib/formats/mat.h"

#include <string.h>

#include "lib/formats/mat_versions.h"

/* The header ends in a version and the letters MI, each a 16-bit word in the writer's order. */
enum { VERSION_AT = 124, ORDER_AT = 126, MAJOR_V5 = 1, MAJOR_V73 = 2 };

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

Status mat_open(Arena *arena, const char *variable, Source *source)
{
    if (!source->input.seekable || strcmp(source->input.name, "-") == 0)
        return FAIL(TB_BAD_DATA, "a MATLAB file cannot come through a pipe: name the file");
    char header[MAT_HEADER_BYTES] = {0};
    size_t got;
    TRY(input_read(&source->input, header, sizeof header, &got));
    const bool big_endian = memcmp(header + ORDER_AT, "MI", 2) == 0;
    const bool marked = big_endian || memcmp(header + ORDER_AT, "IM", 2) == 0;
    const char major = header[big_endian ? VERSION_AT : VERSION_AT + 1];
    source->reversed = true;
    if (marked && major == MAJOR_V5)
        return mat5_open(arena, variable, big_endian, source);
    if (marked && major == MAJOR_V73)
        return mat73_open(arena, variable, source);
    if (memcmp(header, "\x89HDF", 4) == 0)
        return FAIL(TB_BAD_DATA,
                    "%s is plain HDF5, and no MATLAB file: name it .h5, or give --format hdf5",
                    source->input.name);
    return FAIL(TB_BAD_DATA,
                "%s is damaged, or no MATLAB file of v5 or later: save it with save -v7",
                source->input.name);
}
