#include "lib/formats/array/hdf5_file.h"

#include <string.h>

#include "lib/formats/array/hdf5_dataset.h"
#include "lib/formats/array/variable_list.h"

typedef struct {
    Arena *arena;
    VariableList list;
    const char *first; /* the path of the first in the list */
} Survey;

static bool holds_numbers(hid_t object, DType *dtype, Shape *shape)
{
    return object >= 0 && H5Iget_type(object) == H5I_DATASET && hdf5_dtype(object, dtype) &&
           hdf5_shape(object, shape);
}

/* Single numbers are a file's settings, not its recording. Other links only repeat the hard ones.
 */
static herr_t note_array(hid_t group, const char *path, const H5L_info_t *link, void *context)
{
    Survey *const survey = context;
    if (link->type != H5L_TYPE_HARD)
        return 0;
    const hid_t object = H5Oopen(group, path, H5P_DEFAULT);
    DType dtype;
    Shape shape;
    if (holds_numbers(object, &dtype, &shape) && shape.rank > 0) {
        if (!survey->first)
            survey->first = arena_text(survey->arena, path, strlen(path));
        variables_add(&survey->list, phrase("%s (%s%s)", path, dtype.is_complex ? "complex " : "",
                                            phrase_shape(shape.size, shape.rank).text)
                                         .text);
    }
    H5Oclose(object);
    return 0;
}

Status hdf5_file_open(Arena *arena, const char *variable, Source *source)
{
    const char *const name = source->input.name;
    if (!source->input.seekable || strcmp(name, "-") == 0)
        return FAIL(TB_BAD_DATA, "an HDF5 file cannot come through a pipe: name the file");
    hid_t file;
    TRY(hdf5_open(arena, source, &file));
    hid_t object = variable ? H5Oopen(file, variable, H5P_DEFAULT) : H5I_INVALID_HID;
    if (object >= 0 && H5Iget_type(object) == H5I_DATASET)
        return hdf5_select(source, object);
    Survey survey = {arena};
    if (H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note_array, &survey) < 0)
        return hdf5_failure(source);
    TRY(arena_check(arena));
    if (survey.list.count == 0)
        return FAIL(
            TB_BAD_DATA,
            "%s holds no array of numbers, nor of records whose two fields are named re and "
            "im, real and imag, r and i, or i and q: save it as complex64",
            name);
    TRY(variables_check(&survey.list, name, variable, !variable));
    object = H5Oopen(file, survey.first, H5P_DEFAULT);
    return object < 0 ? hdf5_failure(source) : hdf5_select(source, object);
}
