#include "lib/formats/antenna/pattern_file.h"

#include "lib/formats/array/array_file.h"
#include "lib/formats/array/variable_list.h"

/* A whole array, in the order of storage. */
typedef struct {
    DType dtype;
    Shape shape; /* as its writer lists it */
    bool reversed;
    size_t count;
    const char *bytes;
} Variable;

static Status load(Arena *arena, Source *source, const char *path, const char *name,
                   Variable *variable)
{
    *variable = (Variable){
        source->dtype, {source->rank}, source->reversed, source_span(source, 0, source->rank)};
    for (size_t i = 0; i < source->rank; i++)
        variable->shape.size[i] = source->shape[source->reversed ? source->rank - 1 - i : i];
    if (variable->count == 0 || size_product(variable->count, sizeof(Complex)) > LIMIT_LOADED_BYTES)
        return FAIL(TB_BAD_DATA, "%s: %s has shape %s, but must hold 1 to %zu numbers", path, name,
                    source_shape(source).text, LIMIT_LOADED_BYTES / sizeof(Complex));
    char *const bytes = arena_take(arena, variable->count, dtype_size(source->dtype));
    TRY(arena_check(arena));
    variable->bytes = bytes;
    Slab all = source_slab(source);
    return source->read(source, &all, bytes);
}

static Status read_variable(Arena *arena, const char *path, bool matlab, const char *name,
                            Variable *variable)
{
    Source source = {0};
    Status status = variables_advise(
        array_open(arena, path, matlab ? CONTAINER_MAT : CONTAINER_NPZ, name, &source),
        "save theta_deg, phi_deg and pattern, each as a numeric array");
    if (status == TB_OK)
        status = load(arena, &source, path, name, variable);
    source_close(&source);
    return status;
}

static Status read_axis(Arena *arena, const char *path, bool matlab, const char *name,
                        size_t *count, const double **angles)
{
    Variable axis;
    TRY(read_variable(arena, path, matlab, name, &axis));
    size_t longest = 1;
    for (size_t i = 0; i < axis.shape.rank; i++)
        longest = size_max(longest, axis.shape.size[i]);
    if (axis.dtype.is_complex || longest != axis.count || longest > LIMIT_PATTERN_ANGLES)
        return FAIL(TB_BAD_DATA,
                    "%s: %s is %s with shape %s, but a real vector of at most %zu angles is "
                    "needed, not a mesh",
                    path, name, axis.dtype.is_complex ? "complex" : "real",
                    phrase_shape(axis.shape.size, axis.shape.rank).text, LIMIT_PATTERN_ANGLES);
    double *const values = ARRAY(arena, double, axis.count);
    TRY(arena_check(arena));
    dtype_to_double(axis.dtype, axis.bytes, axis.count, values);
    *count = axis.count;
    *angles = values;
    return TB_OK;
}

Status pattern_file_read(Arena *arena, const char *path, bool matlab, PatternTable *table,
                         bool *real)
{
    Variable pattern;
    TRY(read_axis(arena, path, matlab, "theta_deg", &table->size[0], &table->theta));
    TRY(read_axis(arena, path, matlab, "phi_deg", &table->size[1], &table->phi));
    TRY(read_variable(arena, path, matlab, "pattern", &pattern));
    /* A cut may lack its last axis, as it always does in MATLAB. */
    const Shape *const shape = &pattern.shape;
    const size_t thetas = table->size[0], phis = table->size[1];
    if (shape->rank < 2 || shape->rank > 3 || shape->size[1] != thetas ||
        (shape->rank == 3 ? shape->size[2] : 1) != phis)
        return FAIL(
            TB_BAD_DATA,
            "%s: pattern has shape %s, but [element, theta, phi] = [N, %zu, %zu] is needed: "
            "reorder its axes with %s",
            path, phrase_shape(shape->size, shape->rank).text, thetas, phis,
            matlab ? "permute" : "numpy.transpose");
    const size_t elements = table->elements = shape->size[0], size = dtype_size(pattern.dtype);
    table->values = ARRAY(arena, Complex32, pattern.count);
    TRY(arena_check(arena));
    Complex32 *to = table->values;
    for (size_t m = 0; m < elements; m++)
        for (size_t row = 0; row < thetas; row++)
            for (size_t column = 0; column < phis; column++) {
                const size_t stored = pattern.reversed ? (column * thetas + row) * elements + m
                                                       : (m * thetas + row) * phis + column;
                dtype_to_complex32(pattern.dtype, pattern.bytes + stored * size, 1, to++);
            }
    *real = !pattern.dtype.is_complex;
    return TB_OK;
}
