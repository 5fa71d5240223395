#include "lib/formats/array/array_export.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "lib/formats/array/mat.h"
#include "lib/formats/array/npy.h"
#include "lib/io/spool.h"

/* A v5 file counts a variable's bytes in 31 bits. */
#define LARGEST_MAT ((size_t)2000 << 20)

static Export blank_export(bool stacked)
{
    return (Export){
        .output = {.descriptor = -1}, .stacked = stacked, .dtype = DTYPE_F8, .shape = {1}};
}

static Status leave_room_for_header(Export *export)
{
    return output_write(&export->output, (char[NPY_HEADER_SIZE]){0}, NPY_HEADER_SIZE);
}

Status export_open(const char *path, bool stacked, Export *export)
{
    *export = blank_export(stacked);
    export->as_mat = text_ends_with(path, ".mat");
    TRY(output_open(path, NEW_FILE_WHOLE, &export->output));
    /* The header comes first but is known last, and a pipe or a log cannot be gone back in. */
    export->holds = export->as_mat || !output_is_staged(&export->output);
    return export->holds ? TB_OK : leave_room_for_header(export);
}

Status export_open_spool(bool stacked, Export *export)
{
    *export = blank_export(stacked);
    TRY(spool_open(&export->output));
    return leave_room_for_header(export);
}

static Status put(Export *export, const void *bytes, size_t size)
{
    if (!export->holds)
        return output_write(&export->output, bytes, size);
    if (export->as_mat && export->held.size + size > LARGEST_MAT)
        return FAIL(TB_BAD_DATA, "a MATLAB file holds at most %zu bytes: export to .npy",
                    LARGEST_MAT);
    buffer_append(&export->held, bytes, size);
    return buffer_check(&export->held);
}

static size_t slice_count(const Export *export)
{
    size_t count = 1;
    for (size_t axis = 1; axis < export->shape.rank; axis++)
        count *= export->shape.size[axis];
    return count;
}

Status export_add_missing(Export *export)
{
    /* All bits set is NaN in either precision. */
    char blanks[4096];
    memset(blanks, 0xff, sizeof blanks);
    export->missing += export->stacked && !export->started;
    if (!export->stacked || !export->started)
        return TB_OK;
    export->shape.size[0]++;
    for (size_t left = slice_count(export) * dtype_size(export->dtype), run; left > 0; left -= run)
        TRY(put(export, blanks, run = size_min(left, sizeof blanks)));
    return TB_OK;
}

static Status take_shape(Export *export, DType dtype, const Shape *shape)
{
    const size_t skipped = !export->stacked, rank = shape->rank - skipped;
    if (export->started) {
        if (rank + 1 == export->shape.rank && dtype.is_complex == export->dtype.is_complex &&
            memcmp(shape->size + skipped, export->shape.size + 1, rank * sizeof(size_t)) == 0)
            return TB_OK;
        return FAIL(TB_BAD_DATA,
                    "its shape %s does not go with the earlier blocks' %s: if they "
                    "differ in the first axis, --concatenate joins them along it",
                    phrase_shape(shape->size, shape->rank).text,
                    phrase_shape(export->shape.size + 1, export->shape.rank - 1).text);
    }
    export->started = true;
    export->dtype = export->integers && !export->as_mat ? dtype : DTYPE_F8;
    if (dtype.is_complex)
        export->dtype = dtype.part_size == 4 ? DTYPE_C8 : DTYPE_C16;
    export->shape.rank = rank + 1;
    memcpy(export->shape.size + 1, shape->size + skipped, rank * sizeof(size_t));
    for (; export->missing > 0; export->missing--)
        TRY(export_add_missing(export));
    return TB_OK;
}

Status export_add(Arena *scratch, Export *export, DType dtype, const Shape *shape, const void *data)
{
    if (shape->rank == 0 || shape->rank == LIMIT_AXES)
        return FAIL(TB_BAD_DATA, "a tensor of %zu axes cannot be exported", shape->rank);
    TRY(take_shape(export, dtype, shape));
    const size_t slices = export->stacked ? 1 : shape->size[0];
    const size_t count = slices * slice_count(export);
    export->shape.size[0] += slices;
    if (!dtype_equal(dtype, export->dtype)) {
        void *const converted = arena_take(scratch, count, dtype_size(export->dtype));
        TRY(arena_check(scratch));
        if (dtype_equal(export->dtype, DTYPE_C8))
            dtype_to_complex32(dtype, data, count, converted);
        else
            dtype_to_double(dtype, data, count, converted);
        data = converted;
    }
    return put(export, data, count * dtype_size(export->dtype));
}

Status export_finish(Arena *scratch, Export *export, const char *name, const char *columns)
{
    if (!export->started)
        return FAIL(TB_BAD_DATA,
                    "the stream has no block with data: for a radar, choose a --field");
    if (export->as_mat)
        return mat_write(scratch, name, export->dtype, &export->shape, export->held.bytes, columns,
                         &export->output);
    char header[NPY_HEADER_SIZE];
    npy_header(dtype_name(export->dtype), export->shape.size, export->shape.rank, header);
    if (!export->holds && lseek(export->output.descriptor, 0, SEEK_SET) != 0)
        return FAIL(TB_SYSTEM, "cannot go back to the header of %s: %s", export->output.name,
                    strerror(errno));
    TRY(output_write(&export->output, header, sizeof header));
    return output_write(&export->output, export->held.bytes, export->held.size);
}

Status export_close(Export *export, Status outcome)
{
    buffer_destroy(&export->held);
    return output_close(&export->output, outcome);
}
