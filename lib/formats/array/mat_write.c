#include "lib/formats/array/mat.h"

#include <errno.h>
#include <matio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Split a row-major array into column-major real and imaginary parts. */
static void to_columns(DType dtype, const Shape *shape, size_t count, const char *data, char *out)
{
    const size_t size = dtype.part_size;
    for (size_t i = 0; i < count; i++) {
        size_t column_major = 0;
        for (size_t axis = shape->rank, rest = i; axis-- > 0; rest /= shape->size[axis])
            column_major = column_major * shape->size[axis] + rest % shape->size[axis];
        for (size_t part = 0; part <= dtype.is_complex; part++, data += size)
            memcpy(out + (part * count + column_major) * size, data, size);
    }
}

static bool put(mat_t *file, matvar_t *variable)
{
    const bool done = variable && Mat_VarWrite(file, variable, MAT_COMPRESSION_NONE) == 0;
    Mat_VarFree(variable);
    return done;
}

/* matio does not check its writes, so it writes to memory, and that is copied out with care. */
static Status copy_out(int memory, size_t least, Output *output)
{
    Input input = {"the MATLAB file", memory, .seekable = true};
    TRY(output_copy(output, &input));
    if (input.position >= least)
        return TB_OK;
    return FAIL(TB_SYSTEM, "the MATLAB file is too large for the memory or for ulimit -f: raise "
                           "the limit, or export to .npy, which needs no memory");
}

Status mat_write(Arena *arena, const char *name, DType dtype, const Shape *shape, const void *data,
                 const char *columns, Output *output)
{
    size_t dims[LIMIT_AXES + 1] = {1, 1}, count = 1;
    for (size_t i = 0; i < shape->rank; i++)
        count *= dims[i] = shape->size[i];
    char *const parts = arena_take(arena, count, dtype_size(dtype));
    TRY(arena_check(arena));
    to_columns(dtype, shape, count, data, parts);
    const int memory = memfd_create("mat", MFD_CLOEXEC);
    if (memory < 0)
        return FAIL(TB_SYSTEM, "cannot prepare a MATLAB file: %s", strerror(errno));
    mat_t *const file = Mat_CreateVer(phrase("/proc/self/fd/%d", memory).text,
                                      "MATLAB 5.0 MAT-file, written by tensorbeam", MAT_FT_MAT5);
    mat_complex_split_t split = {parts, parts + count * dtype.part_size};
    const bool single = dtype.part_size == 4;
    bool done =
        file &&
        put(file, Mat_VarCreate(name, single ? MAT_C_SINGLE : MAT_C_DOUBLE,
                                single ? MAT_T_SINGLE : MAT_T_DOUBLE, (int)size_max(shape->rank, 2),
                                dims, dtype.is_complex ? (void *)&split : parts,
                                MAT_F_DONT_COPY_DATA | (dtype.is_complex ? MAT_F_COMPLEX : 0)));
    if (done && columns)
        done = put(file, Mat_VarCreate("columns", MAT_C_CHAR, MAT_T_UINT8, 2,
                                       (size_t[]){1, strlen(columns)}, (void *)columns, 0));
    done = file && Mat_Close(file) == 0 && done;
    const Status status = done ? copy_out(memory, count * dtype_size(dtype), output)
                               : FAIL(TB_SYSTEM, "matio cannot write the array: export to .npy");
    close(memory);
    return status;
}
