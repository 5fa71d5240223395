#include "lib/formats/array/array_source.h"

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

bool source_is_shareable(const Source *source)
{
    return source->input.seekable && !source->input.feed &&
           (source->anywhere || source->read == source_read_plain);
}

void source_match_rank(Source *source, size_t rank)
{
    size_t *const shape = source->shape;
    if (source->rank == 0)
        source->reversed = true;
    for (; source->reversed && source->rank < rank; source->rank++) {
        memmove(shape + 1, shape, source->rank * sizeof *shape);
        shape[0] = 1;
    }
    size_t ones = 0;
    for (size_t i = 0; i < source->rank; i++)
        ones += shape[i] == 1;
    for (size_t i = source->rank; i-- > 0 && source->rank > rank && source->rank - rank <= ones;)
        if (shape[i] == 1) {
            memmove(shape + i, shape + i + 1, (--source->rank - i) * sizeof *shape);
            ones--;
        }
}

Slab source_slab(const Source *source)
{
    Slab slab = {0};
    memcpy(slab.size, source->shape, source->rank * sizeof *slab.size);
    return slab;
}

size_t slab_count(const Source *source, const Slab *slab)
{
    size_t count = 1;
    for (size_t axis = 0; axis < source->rank; axis++)
        count *= slab->size[axis];
    return count;
}

size_t source_grain(const Source *source, size_t axis)
{
    if (!source->chunked || source->shape[axis] == 1)
        return 1;
    size_t longer = 0;
    for (size_t i = 0; i < axis; i++)
        longer += source->shape[i] > 1;
    return source->chunk[longer];
}

static Status read_bytes(Source *source, size_t part, size_t start, size_t size, char *out)
{
    if (source->memory[part]) {
        memcpy(out, source->memory[part] + start, size);
        return TB_OK;
    }
    size_t got;
    TRY(input_seek(&source->input, source->offset[part] + start));
    TRY(input_read(&source->input, out, size, &got));
    if (got < size)
        return FAIL(TB_BAD_DATA, "%s ends after %llu bytes, before its array of shape %s does",
                    source->input.name, (unsigned long long)source->input.position,
                    source_shape(source).text);
    return TB_OK;
}

/* Inlined, so that a constant size gives vector code. */
static inline __attribute__((always_inline)) void pair_parts(const char *restrict re,
                                                             const char *restrict im, size_t count,
                                                             size_t size, char *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        memcpy(out + 2 * i * size, re + i * size, size);
        memcpy(out + (2 * i + 1) * size, im + i * size, size);
    }
}

void interleave_parts(const void *re, const void *im, size_t count, size_t size, void *out)
{
    if (size == 8)
        pair_parts(re, im, count, 8, out);
    else if (size == 4)
        pair_parts(re, im, count, 4, out);
    else if (size == 2)
        pair_parts(re, im, count, 2, out);
    else
        pair_parts(re, im, count, 1, out);
}

/* `count` numbers that follow one another, from number `first` of the whole array. */
static Status read_run(Source *source, size_t first, size_t count, char *out)
{
    enum { PIECE_BYTES = 32 << 10 };
    const size_t size = source->split ? source->dtype.part_size : dtype_size(source->dtype);
    if (!source->split)
        return read_bytes(source, 0, first * size, count * size, out);
    char parts[2][PIECE_BYTES];
    for (size_t done = 0; done < count; done += PIECE_BYTES / size) {
        const size_t piece = size_min(PIECE_BYTES / size, count - done);
        for (size_t part = 0; part < 2; part++)
            TRY(read_bytes(source, part, (first + done) * size, piece * size, parts[part]));
        interleave_parts(parts[0], parts[1], piece, size, out + 2 * done * size);
    }
    return TB_OK;
}

Status source_read_plain(Source *source, Slab *slab, void *out)
{
    /* A run takes in the fastest axes, up to the first that the slab does not fill. */
    size_t outer = source->rank, run = 1;
    for (bool filled = true; outer > 0 && filled;) {
        outer--;
        run *= slab->size[outer];
        filled = slab->size[outer] == source->shape[outer];
    }
    size_t index[LIMIT_AXES] = {0};
    for (char *to = out;; to += run * dtype_size(source->dtype)) {
        size_t first = 0;
        for (size_t i = 0; i < source->rank; i++)
            first = first * source->shape[i] + slab->start[i] + index[i];
        TRY(read_run(source, first, run, to));
        size_t turning = outer;
        for (; turning > 0 && ++index[turning - 1] == slab->size[turning - 1]; turning--)
            index[turning - 1] = 0;
        if (turning == 0)
            return TB_OK;
    }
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
    Slab all = source_slab(source);
    TRY(source->read(source, &all, bytes));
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
    concatenated_close(source->concatenated);
    source->concatenated = NULL;
}
