#include "lib/formats/array/hdf5_dataset.h"

#include <string.h>

#include "lib/formats/array/variable_list.h"

typedef struct {
    hid_t file, dataset;
    hid_t type; /* in memory */
    Shape shape;
} Hdf5State;

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *cause)
{
    if (depth == 0 && error->desc)
        *(Phrase *)cause = phrase("%s", error->desc);
    return 0;
}

Status hdf5_failure(const Source *source)
{
    Phrase cause = {"no cause given"};
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
    return FAIL(TB_BAD_DATA,
                "%s is damaged, still being written, or packed by a filter that libhdf5 lacks "
                "(%s): save it again",
                source->input.name, cause.text);
}

static void close_file(Source *source)
{
    const Hdf5State *const state = source->format;
    if (state->type > 0)
        H5Tclose(state->type);
    if (state->file > 0)
        H5Fclose(state->file);
}

Status hdf5_open(Arena *arena, Source *source, hid_t *file)
{
    Hdf5State *const state = source->format = ZEROS(arena, Hdf5State, 1);
    TRY(arena_check(arena));
    source->close = close_file;
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* or it prints */
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
    /* Each chunk is read once, so the cache needs one slot. It must have room, for a chunk that it
     * cannot hold is read with a system call for each row. */
    H5Pset_cache(access, 0, 1, LIMIT_BLOCK_BYTES, 1);
    *file = state->file = H5Fopen(source->input.name, H5F_ACC_RDONLY, access);
    const Status status = *file < 0 ? hdf5_failure(source) : TB_OK;
    H5Pclose(access);
    return status;
}

/* The library's own type for a real number stored as `dtype`; negative if it has none. */
static hid_t standard_type(DType dtype)
{
    const struct {
        DTypeKind kind;
        unsigned size;
        hid_t little, big;
    } types[] = {{DTYPE_FLOAT, 4, H5T_IEEE_F32LE, H5T_IEEE_F32BE},
                 {DTYPE_FLOAT, 8, H5T_IEEE_F64LE, H5T_IEEE_F64BE},
                 {DTYPE_SIGNED, 1, H5T_STD_I8LE, H5T_STD_I8BE},
                 {DTYPE_SIGNED, 2, H5T_STD_I16LE, H5T_STD_I16BE},
                 {DTYPE_SIGNED, 4, H5T_STD_I32LE, H5T_STD_I32BE},
                 {DTYPE_SIGNED, 8, H5T_STD_I64LE, H5T_STD_I64BE},
                 {DTYPE_UNSIGNED, 1, H5T_STD_U8LE, H5T_STD_U8BE},
                 {DTYPE_UNSIGNED, 2, H5T_STD_U16LE, H5T_STD_U16BE},
                 {DTYPE_UNSIGNED, 4, H5T_STD_U32LE, H5T_STD_U32BE},
                 {DTYPE_UNSIGNED, 8, H5T_STD_U64LE, H5T_STD_U64BE}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].kind == dtype.kind && types[i].size == dtype.part_size)
            return dtype.big_endian ? types[i].big : types[i].little;
    return H5I_INVALID_HID;
}

static bool real_dtype(hid_t type, DType *dtype)
{
    const H5T_class_t class = H5Tget_class(type);
    if (class != H5T_FLOAT && class != H5T_INTEGER)
        return false;
    *dtype = (DType){DTYPE_FLOAT, (unsigned)H5Tget_size(type)};
    if (class == H5T_FLOAT && dtype->part_size != sizeof(double)) /* the library converts it */
        dtype->part_size = sizeof(float);
    if (class == H5T_INTEGER)
        dtype->kind = H5Tget_sign(type) == H5T_SGN_NONE ? DTYPE_UNSIGNED : DTYPE_SIGNED;
    dtype->big_endian = dtype->part_size > 1 && H5Tget_order(type) == H5T_ORDER_BE;
    return standard_type(*dtype) >= 0;
}

/* Whether the type is a pair of named parts; names[0] is then that of the real one. */
static bool names_of_parts(hid_t type, Phrase names[2])
{
    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2)
        return false;
    Phrase stored[2];
    for (unsigned i = 0; i < 2; i++) {
        char *const name = H5Tget_member_name(type, i);
        stored[i] = phrase("%s", name ? name : "");
        H5free_memory(name);
    }
    const bool swapped = names_are_parts(stored[1].text, stored[0].text);
    names[0] = stored[swapped];
    names[1] = stored[!swapped];
    return names_are_parts(names[0].text, names[1].text);
}

static bool is_array_of_two(hid_t type)
{
    hsize_t length = 0;
    return H5Tget_class(type) == H5T_ARRAY && H5Tget_array_ndims(type) == 1 &&
           H5Tget_array_dims2(type, &length) == 1 && length == 2;
}

/* Of two types, which it closes. */
static bool complex_dtype(hid_t first, hid_t second, DType *dtype)
{
    const bool numeric = H5Tequal(first, second) > 0 && real_dtype(first, dtype);
    dtype->is_complex = true;
    H5Tclose(first);
    H5Tclose(second);
    return numeric;
}

bool hdf5_dtype(hid_t dataset, DType *dtype)
{
    const hid_t type = H5Dget_type(dataset);
    Phrase names[2];
    bool numeric;
    if (names_of_parts(type, names))
        numeric = complex_dtype(H5Tget_member_type(type, 0), H5Tget_member_type(type, 1), dtype);
    else if (is_array_of_two(type))
        numeric = complex_dtype(H5Tget_super(type), H5Tget_super(type), dtype);
    else
        numeric = real_dtype(type, dtype);
    H5Tclose(type);
    return numeric;
}

bool hdf5_shape(hid_t dataset, Shape *shape)
{
    hsize_t sizes[H5S_MAX_RANK];
    const hid_t space = H5Dget_space(dataset);
    const int rank = H5Sget_simple_extent_dims(space, sizes, NULL);
    const bool fits =
        rank >= 0 && (size_t)rank <= LIMIT_AXES && H5Sget_simple_extent_type(space) != H5S_NULL;
    H5Sclose(space);
    shape->rank = fits ? (size_t)rank : 0;
    for (size_t i = 0; i < shape->rank; i++)
        shape->size[i] = sizes[i];
    return fits;
}

Phrase hdf5_text(hid_t object, const char *attribute)
{
    Phrase text = {""};
    if (H5Aexists(object, attribute) <= 0)
        return text;
    const hid_t handle = H5Aopen(object, attribute, H5P_DEFAULT);
    const hid_t type = H5Aget_type(handle), space = H5Aget_space(handle);
    const bool single =
        H5Tget_class(type) == H5T_STRING && H5Sget_simple_extent_npoints(space) == 1;
    if (single && H5Tis_variable_str(type) > 0) {
        char *held = NULL;
        if (H5Aread(handle, type, (void *)&held) >= 0 && held)
            text = phrase("%s", held);
        H5free_memory(held);
    } else if (single && H5Tget_size(type) < sizeof text.text) {
        /* Read as stored: a conversion would give the last letter up for a terminator. */
        if (H5Aread(handle, type, text.text) < 0)
            text.text[0] = '\0';
    }
    for (size_t end = strlen(text.text); end > 0 && text.text[end - 1] == ' '; end--)
        text.text[end - 1] = '\0';
    H5Sclose(space);
    H5Tclose(type);
    H5Aclose(handle);
    return text;
}

static Status read_slab(Source *source, Slab *slab, void *out)
{
    const Hdf5State *const state = source->format;
    hsize_t start[LIMIT_AXES], size[LIMIT_AXES];
    /* The source may have gained or lost axes of length 1; the others are the dataset's. */
    for (size_t i = 0, axis = 0; i < state->shape.rank; i++) {
        start[i] = 0;
        size[i] = 1;
        if (state->shape.size[i] == 1)
            continue;
        while (source->shape[axis] == 1)
            axis++;
        start[i] = slab->start[axis];
        size[i] = slab->size[axis++];
    }
    const hid_t stored = H5Dget_space(state->dataset);
    const hid_t wanted = H5Screate_simple((int)state->shape.rank, size, NULL);
    const bool done = (state->shape.rank == 0 ||
                       H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, size, NULL) >= 0) &&
                      H5Dread(state->dataset, state->type, wanted, stored, H5P_DEFAULT, out) >= 0;
    const Status status = done ? TB_OK : hdf5_failure(source);
    H5Sclose(wanted);
    H5Sclose(stored);
    return status;
}

/* The type that has the layout of `dtype`, and the names that `stored` gives to complex parts. */
static hid_t memory_type(hid_t stored, DType dtype)
{
    Phrase names[2];
    if (is_array_of_two(stored))
        return H5Tarray_create2(standard_type(dtype), 1, (hsize_t[]){2});
    if (!names_of_parts(stored, names))
        return H5Tcopy(standard_type(dtype));
    const hid_t pair = H5Tcreate(H5T_COMPOUND, dtype_size(dtype));
    H5Tinsert(pair, names[0].text, 0, standard_type(dtype));
    H5Tinsert(pair, names[1].text, dtype.part_size, standard_type(dtype));
    return pair;
}

/* Numbers that lie side by side, just as they are wanted, are read without the library. */
static void choose_reader(Source *source, bool as_stored)
{
    const Hdf5State *const state = source->format;
    const hid_t creation = H5Dget_create_plist(state->dataset);
    const haddr_t offset = H5Dget_offset(state->dataset);
    const size_t bytes = source_span(source, 0, source->rank) * dtype_size(source->dtype);
    const bool plain = as_stored && H5Pget_layout(creation) == H5D_CONTIGUOUS &&
                       offset != HADDR_UNDEF && H5Dget_storage_size(state->dataset) == bytes;
    source->read = plain ? source_read_plain : read_slab;
    source->rigid = !plain;
    source->offset[0] = plain ? offset : 0;
    hsize_t chunk[LIMIT_AXES];
    source->chunked = H5Pget_layout(creation) == H5D_CHUNKED &&
                      H5Pget_chunk(creation, LIMIT_AXES, chunk) == (int)source->rank;
    source->packed = source->chunked && H5Pget_nfilters(creation) > 0;
    for (size_t i = 0, count = 0; source->chunked && i < source->rank; i++)
        if (source->shape[i] > 1)
            source->chunk[count++] = size_min(size_max(chunk[i], 1), source->shape[i]);
    H5Pclose(creation);
}

Status hdf5_select(Source *source, hid_t dataset)
{
    Hdf5State *const state = source->format;
    state->dataset = dataset;
    if (!hdf5_dtype(dataset, &source->dtype) || !hdf5_shape(dataset, &state->shape))
        return FAIL(TB_BAD_DATA, "the array in %s holds no plain numbers, or has over %zu axes",
                    source->input.name, LIMIT_AXES);
    source->rank = state->shape.rank;
    memcpy(source->shape, state->shape.size, source->rank * sizeof *source->shape);
    if (size_product(source_span(source, 0, source->rank), dtype_size(source->dtype)) > INT64_MAX)
        return FAIL(TB_BAD_DATA, "%s is damaged: no file can hold an array of shape %s",
                    source->input.name, source_shape(source).text);
    const hid_t stored = H5Dget_type(dataset);
    state->type = memory_type(stored, source->dtype);
    choose_reader(source, H5Tequal(stored, state->type) > 0);
    H5Tclose(stored);
    return TB_OK;
}
