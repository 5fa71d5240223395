#include "lib/formats/source.h"

#include <string.h>

size_t source_span(const Source *source, size_t from, size_t to)
{
    size_t span = 1;
    for (size_t axis = from; axis < to; axis++)
        span = size_product(span, source->shape[axis]);
    return span;
}

Phrase source_shape(const Source *source)
{
    size_t shape[LIMIT_AXES];
    for (size_t i = 0; i < source->rank; i++)
        shape[i] = source->shape[source->reversed ? source->rank - 1 - i : i];
    const size_t skipped = source->rank > 0 && shape[0] == UNBOUNDED;
    return phrase_shape(shape + skipped, source->rank - skipped);
}

Status source_read_plain(Source *source, size_t axis, size_t first, size_t *count, void *out)
{
    const size_t item = source_span(source, axis + 1, source->rank) * dtype_size(source->dtype);
    const size_t runs = source_span(source, 0, axis), size = *count * item;
    for (size_t run = 0; run < runs; run++) {
        const size_t start = (run * source->shape[axis] + first) * item;
        char *const to = (char *)out + run * size;
        size_t got = size;
        if (source->whole) {
            memcpy(to, source->whole + start, size);
        } else {
            TRY(input_seek(&source->input, source->offset + start));
            TRY(input_read(&source->input, to, size, &got));
        }
        if (got < size)
            return FAIL(TB_BAD_DATA, "%s ends after %llu bytes, before its array of shape %s does",
                        source->input.name, (unsigned long long)source->input.position,
                        source_shape(source).text);
    }
    return TB_OK;
}

Status source_matrix(Arena *arena, Source *source, size_t *rows, size_t *columns,
                     const Complex **matrix)
{
    const size_t total = source_span(source, 0, source->rank);
    if (source->rank > 2 || total == 0 || size_product(total, sizeof(Complex)) > LIMIT_LOADED_BYTES)
        return FAIL(TB_BAD_DATA, "%s has shape %s, but a matrix of at most 1 GiB is needed",
                    source->input.name, source_shape(source).text);
    for (; source->rank < 2; source->reversed = false)
        source->shape[source->rank++] = 1;
    char *const bytes = arena_take(arena, total, dtype_size(source->dtype));
    Complex *const stored = ARRAY(arena, Complex, total);
    Complex *const out = ARRAY(arena, Complex, total);
    TRY(arena_check(arena));
    size_t count = source->shape[0];
    TRY(source->read(source, 0, 0, &count, bytes));
    dtype_to_complex(source->dtype, bytes, total, stored);
    *rows = source->shape[source->reversed];
    *columns = source->shape[!source->reversed];
    for (size_t i = 0; i < total; i++)
        out[i] = stored[source->reversed ? i % *columns * *rows + i / *columns : i];
    *matrix = out;
    return TB_OK;
}

void source_close(Source *source)
{
    if (source->close)
        source->close(source);
    source->close = NULL;
    input_close(&source->input);
}
