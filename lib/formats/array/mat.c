#include "lib/formats/array/mat.h"

#include <string.h>

#include "lib/formats/array/mat5.h"
#include "lib/formats/array/mat73.h"
#include "lib/formats/array/mat_common.h"

/* The header ends in a version and the letters MI, each a 16-bit word in the writer's order. */
enum { VERSION_AT = 124, ORDER_AT = 126, MAJOR_V5 = 1, MAJOR_V73 = 2 };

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
