/* MATLAB's v7.3 is HDF5: an array is a dataset with its axes reversed, a struct is a group, and
 * attributes name the class. matio is not used, for it gives up at the first class it lacks. */
#include "lib/formats/array/mat73.h"

#include <string.h>

#include "lib/formats/array/hdf5_dataset.h"
#include "lib/formats/array/mat_common.h"

#define NUMERIC_CLASSES "double|single|int8|uint8|int16|uint16|int32|uint32|int64|uint64"

static bool has(hid_t object, const char *attribute)
{
    return H5Aexists(object, attribute) > 0;
}

static bool is_dataset(hid_t object)
{
    return H5Iget_type(object) == H5I_DATASET;
}

static Phrase class_of(hid_t object)
{
    const Phrase class = hdf5_text(object, "MATLAB_class");
    if (has(object, "MATLAB_sparse"))
        return phrase("sparse");
    if (strcmp(class.text, "char") == 0)
        return phrase("text");
    return class.text[0] ? class : phrase("no class");
}

static bool is_struct(hid_t object)
{
    return H5Iget_type(object) == H5I_GROUP && strcmp(class_of(object).text, "struct") == 0;
}

/* The dataset of an empty array holds its sizes, and that of an object holds a reference. */
static Phrase describe(hid_t object, const char *name)
{
    const Phrase class = class_of(object);
    Shape shape;
    if (has(object, "MATLAB_empty"))
        return phrase("%s (empty %s)", name, class.text);
    if (!is_dataset(object) || has(object, "MATLAB_object_decode") || !hdf5_shape(object, &shape))
        return phrase("%s (%s)", name, class.text);
    size_t sizes[LIMIT_AXES];
    for (size_t i = 0; i < shape.rank; i++)
        sizes[i] = shape.size[shape.rank - 1 - i];
    DType dtype;
    const bool is_complex = hdf5_dtype(object, &dtype) && dtype.is_complex;
    return phrase("%s (%s%s %s)", name, is_complex ? "complex " : "", class.text,
                  phrase_shape(sizes, shape.rank).text);
}

typedef struct {
    const char *variable;
    VariableList list;
    Phrase found;
} Search;

static herr_t note_variable(hid_t group, const char *name, const H5L_info_t *link, void *context)
{
    (void)link;
    Search *const search = context;
    if (name[0] == '#') /* #refs# and #subsystem# hold the insides of cells and objects */
        return 0;
    const hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    variables_add(&search->list, describe(object, name).text);
    H5Oclose(object);
    if (variable_matches(search->variable, name))
        search->found = phrase("%s", name);
    return 0;
}

static herr_t note_field(hid_t group, const char *name, const H5L_info_t *link, void *fields)
{
    (void)group;
    (void)link;
    variables_add(fields, name);
    return 0;
}

static Status not_numeric(const Source *source, hid_t object, const char *name)
{
    VariableList fields = {0};
    if (is_struct(object))
        H5Literate(object, H5_INDEX_NAME, H5_ITER_INC, NULL, note_field, &fields);
    return mat_not_numeric(source, describe(object, name).text, fields.text);
}

/* Move `object` and its name along `path`, as in ".radar.cube". */
static Status follow_fields(const Source *source, const char *path, hid_t *object, Phrase *name)
{
    for (; path; path = strchr(path + 1, '.')) {
        const Phrase field = phrase("%.*s", (int)strcspn(path + 1, "."), path + 1);
        if (!is_struct(*object))
            return mat_has_no_fields(source, describe(*object, name->text).text);
        if (H5Lexists(*object, field.text, H5P_DEFAULT) <= 0)
            return not_numeric(source, *object, name->text);
        *object = H5Oopen(*object, field.text, H5P_DEFAULT);
        if (*object < 0)
            return hdf5_failure(source);
        /* In an array of structs, a field is a list of references with no class of its own. */
        DType dtype;
        if (is_dataset(*object) && !has(*object, "MATLAB_class") && !hdf5_dtype(*object, &dtype))
            return mat_has_no_fields(source, phrase("%s (struct array)", name->text).text);
        *name = field;
    }
    return TB_OK;
}

Status mat73_open(Arena *arena, const char *variable, Source *source)
{
    hid_t file;
    Search search = {variable};
    TRY(hdf5_open(arena, source, &file));
    if (H5Literate(file, H5_INDEX_NAME, H5_ITER_INC, NULL, note_variable, &search) < 0)
        return hdf5_failure(source);
    TRY(variables_check(&search.list, source->input.name, variable, search.found.text[0] != '\0'));
    Phrase name = search.found;
    hid_t object = H5Oopen(file, name.text, H5P_DEFAULT);
    if (object < 0)
        return hdf5_failure(source);
    TRY(follow_fields(source, variable ? strchr(variable, '.') : NULL, &object, &name));
    const Phrase class = class_of(object);
    if (!is_dataset(object) || choice_index(NUMERIC_CLASSES, class.text, strlen(class.text)) < 0)
        return not_numeric(source, object, name.text);
    if (has(object, "MATLAB_empty"))
        return mat_is_empty(source, describe(object, name.text).text);
    return hdf5_select(source, object);
}
