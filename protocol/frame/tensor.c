#include "protocol/frame/tensor.h"

size_t tensor_count(const Tensor *tensor)
{
    size_t count = 1;
    for (size_t axis = 0; axis < tensor->rank; axis++)
        count = size_product(count, tensor->shape[axis]);
    return count;
}

static Status decode_axes(Arena *arena, const Value *shape, const Value *axes, Tensor *tensor)
{
    if (shape->type != MSGPACK_OBJECT_ARRAY || axes->type != MSGPACK_OBJECT_ARRAY ||
        shape->via.array.size != axes->via.array.size || shape->via.array.size > LIMIT_AXES)
        return FAIL(TB_BAD_DATA, "a tensor's shape and axes must be lists of one length, up to %zu",
                    LIMIT_AXES);
    tensor->rank = shape->via.array.size;
    for (size_t axis = 0; axis < tensor->rank; axis++) {
        uint64_t size;
        tensor->axes[axis] = value_to_text(arena, &axes->via.array.ptr[axis]);
        TRY(arena_check(arena));
        if (!value_to_count(&shape->via.array.ptr[axis], &size) || size > LIMIT_AXIS_LENGTH ||
            !tensor->axes[axis])
            return FAIL(TB_BAD_DATA,
                        "a tensor's shape must hold whole numbers up to %zu, and its axes names",
                        LIMIT_AXIS_LENGTH);
        tensor->shape[axis] = (size_t)size;
    }
    return TB_OK;
}

Status tensor_decode(Arena *arena, const Value *value, Tensor *tensor)
{
    const Value *const dtype = value_get(value, "dtype"), *const data = value_get(value, "data");
    const Value *const shape = value_get(value, "shape"), *const axes = value_get(value, "axes");
    if (!dtype || !data || !shape || !axes || data->type != MSGPACK_OBJECT_BIN)
        return FAIL(TB_BAD_DATA, "a tensor must be a map of dtype, shape, axes and binary data");
    if (dtype->type != MSGPACK_OBJECT_STR ||
        !dtype_parse(dtype->via.str.ptr, dtype->via.str.size, &tensor->dtype))
        return FAIL(TB_BAD_DATA, "a tensor's dtype must be a NumPy number type such as \"<c8\"");
    TRY(decode_axes(arena, shape, axes, tensor));
    const size_t needed = size_product(tensor_count(tensor), dtype_size(tensor->dtype));
    if (needed != data->via.bin.size)
        return FAIL(TB_BAD_DATA, "a tensor of shape %s and dtype %s needs %zu bytes, but has %zu",
                    phrase_shape(tensor->shape, tensor->rank).text, dtype_name(tensor->dtype),
                    needed, (size_t)data->via.bin.size);
    tensor->data = data->via.bin.ptr;
    return TB_OK;
}

Value tensor_encode(Arena *arena, const Tensor *tensor)
{
    const msgpack_object_kv entries[] = {
        {value_text("dtype"), value_text(dtype_name(tensor->dtype))},
        {value_text("shape"), value_counts(arena, tensor->shape, tensor->rank)},
        {value_text("axes"), value_texts(arena, tensor->axes, tensor->rank)},
        {value_text("data"),
         value_bytes(tensor->data, size_product(tensor_count(tensor), dtype_size(tensor->dtype)))}};
    msgpack_object_kv *const copy = COPY(arena, msgpack_object_kv, entries, COUNT_OF(entries));
    return (Value){MSGPACK_OBJECT_MAP, {.map = {copy ? COUNT_OF(entries) : 0, copy}}};
}

Value matrix_encode(Arena *arena, DType dtype, const char *row_axis, size_t rows,
                    const char *column_axis, size_t columns, const void *data)
{
    return tensor_encode(arena,
                         &(Tensor){dtype, 2, {rows, columns}, {row_axis, column_axis}, data});
}

static Status field_matrix(Arena *arena, const Value *value, const char *key, size_t shape[2],
                           Tensor *tensor)
{
    *tensor = (Tensor){0};
    TRY(status_at(tensor_decode(arena, value, tensor), "\"%s\"", key));
    if (tensor->rank != 2)
        return FAIL(TB_BAD_DATA, "\"%s\" has %zu axes, but needs 2", key, tensor->rank);
    for (size_t axis = 0; axis < 2; axis++)
        if (shape[axis] == 0)
            shape[axis] = tensor->shape[axis];
    if (shape[0] != tensor->shape[0] || shape[1] != tensor->shape[1])
        return FAIL(TB_BAD_DATA, "\"%s\" has shape %s, but the other fields call for %s", key,
                    phrase_shape(tensor->shape, 2).text, phrase_shape(shape, 2).text);
    return TB_OK;
}

double *tensor_doubles(Arena *arena, const Tensor *tensor)
{
    double *const values = ARRAY(arena, double, tensor_count(tensor));
    if (values)
        dtype_to_double(tensor->dtype, tensor->data, tensor_count(tensor), values);
    return values;
}

Status field_reals(Arena *arena, const Value *map, const char *key, size_t shape[2],
                   const double **values)
{
    const Value *const value = value_get(map, key);
    Tensor tensor;
    *values = NULL;
    if (!value)
        return TB_OK;
    TRY(field_matrix(arena, value, key, shape, &tensor));
    if (tensor.dtype.is_complex)
        return FAIL(TB_BAD_DATA, "\"%s\" must be real", key);
    *values = tensor_doubles(arena, &tensor);
    return arena_check(arena);
}

Status field_complexes(Arena *arena, const Value *map, const char *key, size_t shape[2],
                       const Complex **values)
{
    const Value *const value = value_get(map, key);
    Tensor tensor;
    *values = NULL;
    if (!value)
        return TB_OK;
    TRY(field_matrix(arena, value, key, shape, &tensor));
    const size_t count = tensor_count(&tensor);
    Complex *const copy = ARRAY(arena, Complex, count);
    TRY(arena_check(arena));
    dtype_to_complex(tensor.dtype, tensor.data, count, copy);
    for (size_t i = 0; i < count; i++)
        if (!(norm2(copy[i]) < 1e120))
            return FAIL(TB_BAD_DATA, "\"%s\" holds NaN, Inf or a number beyond 1e60", key);
    *values = copy;
    return TB_OK;
}
