#include "lib/formats/array/joined_arrays.h"

#include <string.h>

#include "lib/formats/array/reorder_axes.h"

typedef struct {
    size_t count;
    Source *parts;
    size_t *lengths; /* of each part along the joined axis */
    size_t outer;    /* the product of the axes before that one */
    Arena scratch;
} Joined;

static void close_parts(Source *whole)
{
    Joined *const joined = whole->format;
    for (size_t i = 0; i < joined->count; i++)
        source_close(&joined->parts[i]);
    arena_destroy(&joined->scratch);
}

Status joined_create(Arena *arena, size_t count, Source *whole, Source **parts)
{
    *parts = ZEROS(arena, Source, count);
    const Joined joined = {count, *parts};
    whole->format = COPY(arena, Joined, &joined, 1);
    TRY(arena_check(arena));
    whole->close = close_parts;
    return TB_OK;
}

/* A part takes the shape of the whole, which may have gained, lost or split axes. */
static void follow_shape(const Source *whole, Source *part)
{
    part->rank = whole->rank;
    memcpy(part->shape, whole->shape, sizeof part->shape);
}

/* Read a part's slab into the scratch, with numbers as long as those of the whole. */
static Status read_part(const Source *whole, Source *part, Slab slab, const void **numbers)
{
    Arena *const scratch = &((Joined *)whole->format)->scratch;
    const size_t count = slab_count(part, &slab);
    void *const stored = arena_take(scratch, count, dtype_size(part->dtype));
    TRY(arena_check(scratch));
    *numbers = stored;
    TRY(part->read(part, &slab, stored));
    DType wanted = whole->dtype;
    wanted.is_complex = part->dtype.is_complex;
    if (dtype_equal(part->dtype, wanted))
        return TB_OK;
    double *const widened = arena_take(scratch, count, dtype_size(wanted));
    TRY(arena_check(scratch));
    dtype_to_double(part->dtype, stored, count, widened);
    *numbers = widened;
    return TB_OK;
}

static Status read_pair(Source *whole, Slab *slab, void *out)
{
    Joined *const joined = whole->format;
    const void *numbers[2];
    arena_reset(&joined->scratch);
    for (size_t i = 0; i < 2; i++) {
        follow_shape(whole, &joined->parts[i]);
        TRY(read_part(whole, &joined->parts[i], *slab, &numbers[i]));
    }
    interleave_parts(numbers[0], numbers[1], slab_count(whole, slab), whole->dtype.part_size, out);
    return TB_OK;
}

/* It is longer than 1, and so is found whatever has become of the other axes. */
static size_t joined_axis(const Source *whole)
{
    const size_t outer = ((const Joined *)whole->format)->outer;
    size_t axis = 0;
    while (whole->shape[axis] == 1 || source_span(whole, 0, axis) < outer)
        axis++;
    return axis;
}

static Status read_row(Source *whole, Slab *slab, void *out)
{
    Joined *const joined = whole->format;
    const size_t axis = joined_axis(whole);
    const size_t from = slab->start[axis], to = from + slab->size[axis];
    size_t runs = 1, item = dtype_size(whole->dtype);
    for (size_t i = 0; i < axis; i++)
        runs *= slab->size[i];
    for (size_t i = axis + 1; i < whole->rank; i++)
        item *= slab->size[i];
    for (size_t i = 0, first = 0; i < joined->count; first += joined->lengths[i++]) {
        const size_t start = size_max(from, first), end = size_min(to, first + joined->lengths[i]);
        if (start >= end)
            continue;
        Source *const part = &joined->parts[i];
        follow_shape(whole, part);
        part->shape[axis] = joined->lengths[i];
        Slab own = *slab;
        own.start[axis] = start - first;
        own.size[axis] = end - start;
        const void *numbers;
        arena_reset(&joined->scratch);
        TRY(read_part(whole, part, own, &numbers));
        const size_t size = dtype_size(whole->dtype), run = (end - start) * item;
        const Reordering plan = {
            2, {{runs, run, (to - from) * item}, {run / size, size, size}}, size};
        reorder(&plan, numbers, (char *)out + (start - from) * item);
    }
    return TB_OK;
}

/* Fail unless a part has the shape of the first, but for one axis. */
static Status check_shape(const Source *first, const Source *part, size_t free_axis)
{
    if (source_span(part, 0, part->rank) == 0 || part->shape[0] == UNBOUNDED)
        return FAIL(TB_BAD_DATA,
                    "%s is empty or of no known length, so it cannot be joined: name files that "
                    "hold samples",
                    part->input.name);
    if (part->reversed != first->reversed)
        return FAIL(
            TB_BAD_DATA,
            "%s and %s are stored in opposite orders: save both in C's or both in Fortran's",
            first->input.name, part->input.name);
    bool same = part->rank == first->rank;
    for (size_t i = 0; same && i < part->rank; i++)
        same = i == free_axis || part->shape[i] == first->shape[i];
    if (!same)
        return FAIL(TB_BAD_DATA,
                    "%s has shape %s, but %s has %s: the parts of a recording must be of one size",
                    first->input.name, source_shape(first).text, part->input.name,
                    source_shape(part).text);
    if (part->dtype.is_complex != first->dtype.is_complex || part->zero != first->zero)
        return FAIL(TB_BAD_DATA, "%s and %s hold different kinds of numbers: save both as one type",
                    first->input.name, part->input.name);
    return TB_OK;
}

/* The whole is as hard to read as its hardest part. Parts of unlike types are widened. */
static Status describe_whole(Source *whole, size_t free_axis)
{
    const Joined *const joined = whole->format;
    const Source *const first = joined->parts;
    follow_shape(first, whole);
    whole->dtype = first->dtype;
    whole->zero = first->zero;
    whole->reversed = first->reversed;
    whole->input = (Input){first->input.name, -1, .seekable = true, .stored = true};
    for (const Source *part = first; part < first + joined->count; part++) {
        TRY(check_shape(first, part, free_axis));
        if (!dtype_equal(part->dtype, first->dtype))
            whole->dtype = first->dtype.is_complex ? DTYPE_C16 : DTYPE_F8;
        whole->input.seekable &= part->input.seekable;
        whole->input.stored &= part->input.seekable || part->input.stored;
        whole->rigid |= part->rigid;
    }
    return TB_OK;
}

/* The chunks of the first part stand for those of all. */
static void describe_chunks(Source *whole)
{
    const Source *const first = ((const Joined *)whole->format)->parts;
    whole->chunked = first->chunked;
    whole->packed = first->packed;
    for (size_t axis = 0, count = 0; axis < whole->rank; axis++)
        if (whole->shape[axis] > 1)
            whole->chunk[count++] = source_grain(first, axis);
}

Status joined_as_pair(Source *whole)
{
    TRY(describe_whole(whole, SIZE_MAX));
    if (whole->dtype.is_complex)
        return FAIL(TB_BAD_DATA,
                    "the two arrays in %s are complex, so they are no I and Q: name one",
                    whole->input.name);
    whole->dtype.is_complex = true;
    whole->read = read_pair;
    describe_chunks(whole);
    return TB_OK;
}

Status joined_along(Arena *arena, size_t axis, Source *whole)
{
    Joined *const joined = whole->format;
    joined->lengths = ARRAY(arena, size_t, joined->count);
    TRY(arena_check(arena));
    TRY(describe_whole(whole, axis));
    joined->outer = source_span(whole, 0, axis);
    whole->shape[axis] = 0;
    for (size_t i = 0; i < joined->count; i++) {
        joined->lengths[i] = joined->parts[i].shape[axis];
        if (joined->lengths[i] > INT64_MAX - whole->shape[axis])
            return FAIL(TB_BAD_DATA, "%s is damaged: no file can be so long",
                        joined->parts[i].input.name);
        whole->shape[axis] += joined->lengths[i];
    }
    whole->read = read_row;
    describe_chunks(whole);
    return TB_OK;
}
