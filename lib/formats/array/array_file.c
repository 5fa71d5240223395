#include "lib/formats/array/array_file.h"

#include <string.h>

#include "lib/formats/array/hdf5_file.h"
#include "lib/formats/array/joined_arrays.h"
#include "lib/formats/array/mat.h"
#include "lib/formats/array/npy.h"
#include "lib/formats/array/npz.h"

bool container_of(const char *path, Container *container)
{
    static const struct {
        const char *ending;
        Container container;
    } known[] = {{".npy", CONTAINER_NPY}, {".npz", CONTAINER_NPZ},   {".mat", CONTAINER_MAT},
                 {".h5", CONTAINER_HDF5}, {".hdf5", CONTAINER_HDF5}, {".hdf", CONTAINER_HDF5}};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (text_ends_with(path, known[i].ending)) {
            *container = known[i].container;
            return true;
        }
    return false;
}

static Status open_one(Arena *arena, const char *path, Container container, const char *variable,
                       Source *source)
{
    if (!source->input.feed)
        TRY(input_open(path, &source->input));
    switch (container) {
    case CONTAINER_NPZ:
        return npz_open(arena, variable, source);
    case CONTAINER_MAT:
        return mat_open(arena, variable, source);
    case CONTAINER_HDF5:
        return hdf5_file_open(arena, variable, source);
    default:
        return npy_open(arena, source);
    }
}

Status array_open(Arena *arena, const char *path, Container container, const char *variable,
                  Source *source)
{
    const char *const comma = variable ? strchr(variable, ',') : NULL;
    if (!comma || source->input.feed)
        return open_one(arena, path, container, variable, source);
    if (strchr(comma + 1, ','))
        return FAIL(TB_BAD_USAGE, "--variable takes one name, or two as I,Q");
    const char *const names[] = {arena_text(arena, variable, (size_t)(comma - variable)),
                                 comma + 1};
    Source *parts;
    TRY(joined_create(arena, 2, source, &parts));
    for (size_t i = 0; i < 2; i++)
        TRY(open_one(arena, path, container, names[i], &parts[i]));
    return joined_as_pair(source);
}
