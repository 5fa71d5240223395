#include "lib/formats/array/slab_reader.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "lib/base/threads.h"
#include "lib/formats/array/reorder_axes.h"

/* In bytes. tests/tools/containers.bats has arrays on both sides of all but the last. */
enum {
    FILE_RUN = 16 << 10,   /* a read this long is worth its system call */
    MEMORY_RUN = 512,      /* and a copy this long its cache miss */
    SHORT_GAP = 2 << 10,   /* is quicker read than skipped */
    TILE = 512 << 10,      /* stays in the second cache */
    LEAST_WINDOW = 4 << 20 /* spreads the cost of a call to the format's library */
};
#define LARGEST_WINDOW ((size_t)512 << 20)
/* A chunk that does not fit is unpacked again for each window, which is worth more memory. */
#define LARGEST_PACKED_WINDOW ((size_t)2 << 30)

enum { PAGE = 4 << 10, HUGE_PAGE = 2 << 20 };

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

/* Bytes that lie side by side for each item of the cut axis. */
static size_t item_bytes(const SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    return source_span(source, slab_reader->axis + 1, source->rank) * dtype_size(source->dtype);
}

/* Items of the cut axis to hold, in whole cuts; 0 if holding gains nothing. */
static size_t wanted_length(const SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    const size_t cut = slab_reader->cut_length, total = source->shape[slab_reader->axis];
    const size_t runs = source_span(source, 0, slab_reader->axis), item = item_bytes(slab_reader);
    if (cut >= total || (runs == 1 && !source->chunked))
        return 0;
    const size_t slice = runs * item;
    size_t length = (source->memory[0] ? MEMORY_RUN : FILE_RUN) / item;
    if (source->chunked)
        length =
            round_up(size_max(LEAST_WINDOW / slice, 1), source_grain(source, slab_reader->axis));
    else if (!source->input.seekable)
        length = total; /* a pipe passes only once */
    else if (length <= cut)
        return 0;
    const size_t most = (source->packed ? LARGEST_PACKED_WINDOW : LARGEST_WINDOW) / slice;
    return size_min(size_min(round_up(length, cut), size_max(most / cut, 1) * cut), total);
}

/* Whether to read all of the cut axis, and drop what lies outside the window. */
static bool reads_through(const SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    const size_t gap =
        (source->shape[slab_reader->axis] - slab_reader->length) * item_bytes(slab_reader);
    const size_t parts = source->split ? 2 : 1;
    return !source->chunked && !source->memory[0] && gap <= parts * SHORT_GAP;
}

/* Grow a tile from one chunk, the fastest axis first. It stops short along the runs, so that it
 * takes in enough of them to fill whole cache lines of each cut. */
static void choose_tile(SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    const bool jumps =
        source->input.seekable && slab_reader->axis > 0 && !reads_through(slab_reader);
    size_t bytes = dtype_size(source->dtype);
    for (size_t i = 0; i < source->rank; i++)
        bytes = size_product(bytes, source_grain(source, i));
    for (size_t i = source->rank; i-- > 0;) {
        const size_t grain = source_grain(source, i);
        const bool partial = i == slab_reader->axis && !reads_through(slab_reader);
        const size_t reach =
            round_up(partial ? slab_reader->length : source->shape[i], grain) / grain;
        const size_t room = jumps && i >= slab_reader->axis ? 2 * FILE_RUN : TILE;
        const size_t grains = size_max(size_min(reach, room / bytes), 1);
        slab_reader->tile[i] = grains * grain;
        bytes *= grains;
    }
}

/* A cut of short runs is held in one piece, by making its axis the slowest. Returns the bytes of
 * the window. */
static size_t choose_steps(SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    const bool gathered = slab_reader->cut_length * item_bytes(slab_reader) < MEMORY_RUN;
    size_t step = dtype_size(source->dtype);
    for (size_t i = source->rank; i-- > 0;) {
        slab_reader->step[i] = step;
        if (i != slab_reader->axis)
            step *= source->shape[i];
        else if (!gathered)
            step *= slab_reader->length;
    }
    /* A spare line, for at a stride of a power of two all cuts compete for one set of the cache. */
    if (gathered)
        slab_reader->step[slab_reader->axis] = step + (step % PAGE == 0 ? CACHE_LINE : 0);
    return gathered ? slab_reader->length * slab_reader->step[slab_reader->axis] : step;
}

/* Where memory is short, a smaller window gives the same cuts more slowly. */
static void take_memory(SlabReader *slab_reader)
{
    for (;;) {
        const size_t bytes = round_up(choose_steps(slab_reader), HUGE_PAGE);
        slab_reader->held = aligned_alloc(HUGE_PAGE, bytes);
        if (slab_reader->held) {
            madvise(slab_reader->held, bytes, MADV_HUGEPAGE); /* only a hint */
            return;
        }
        if (slab_reader->length <= slab_reader->cut_length)
            return;
        slab_reader->length = round_up(slab_reader->length / 2, slab_reader->cut_length);
    }
}

Status slab_reader_create(Source *source, size_t axis, size_t cut_length, SlabReader *slab_reader)
{
    *slab_reader = (SlabReader){source, axis, cut_length};
    slab_reader->length = wanted_length(slab_reader);
    if (slab_reader->length == 0)
        return TB_OK;
    if (!source->input.seekable && slab_reader->length < source->shape[axis])
        return FAIL(TB_BAD_DATA,
                    "%s is %s of over %zu bytes whose blocks do not follow one another: save "
                    "it to a file that is not compressed, or with its blocks in one piece",
                    source->input.name, source->input.stored ? "a packed array" : "a pipe",
                    LARGEST_WINDOW);
    take_memory(slab_reader);
    choose_tile(slab_reader);
    if (!slab_reader->held)
        return FAIL(TB_NO_MEMORY, "out of memory for reading %s: use smaller blocks",
                    source->input.name);
    return TB_OK;
}

/* Copy the part of a tile that lies in the window. */
static void keep_tile(const SlabReader *slab_reader, const Slab *tile, const char *from)
{
    const Source *const source = slab_reader->source;
    Reordering plan = {.rank = source->rank, .item = dtype_size(source->dtype)};
    char *to = slab_reader->held;
    size_t step = plan.item;
    for (size_t i = source->rank; i-- > 0; step *= tile->size[i]) {
        const size_t origin = i == slab_reader->axis ? slab_reader->first : 0;
        const size_t limit = i == slab_reader->axis ? slab_reader->end : source->shape[i];
        const size_t start = size_max(tile->start[i], origin);
        const size_t end = size_min(tile->start[i] + tile->size[i], limit);
        if (start >= end)
            return;
        plan.axis[i] = (Stride){end - start, step, slab_reader->step[i]};
        from += (start - tile->start[i]) * step;
        to += (start - origin) * slab_reader->step[i];
    }
    reorder(&plan, from, to);
}

/* The part of the source that is read to fill the window. */
static Slab window_region(const SlabReader *slab_reader)
{
    const size_t axis = slab_reader->axis;
    Slab region = source_slab(slab_reader->source);
    if (!reads_through(slab_reader)) {
        region.start[axis] =
            slab_reader->first - slab_reader->first % source_grain(slab_reader->source, axis);
        region.size[axis] = slab_reader->end - region.start[axis];
    }
    return region;
}

static size_t tiles_along(const SlabReader *slab_reader, const Slab *region, size_t axis)
{
    return round_up(region->size[axis], slab_reader->tile[axis]) / slab_reader->tile[axis];
}

/* Tiles are numbered in the order of the file. */
static Status read_tile(const SlabReader *slab_reader, Source *source, size_t index, Arena *scratch)
{
    const Slab region = window_region(slab_reader);
    Slab tile = region;
    size_t bytes = dtype_size(source->dtype);
    for (size_t i = source->rank; i-- > 0;) {
        const size_t tiles = tiles_along(slab_reader, &region, i);
        const size_t before = index % tiles * slab_reader->tile[i];
        tile.start[i] += before;
        tile.size[i] = size_min(slab_reader->tile[i], region.size[i] - before);
        bytes *= tile.size[i];
        index /= tiles;
    }
    const ArenaMark mark = scratch->top;
    char *const staged = ARRAY(scratch, char, bytes);
    TRY(arena_check(scratch));
    TRY(source->read(source, &tile, staged));
    keep_tile(slab_reader, &tile, staged);
    arena_rewind(scratch, mark);
    return TB_OK;
}

static Status read_tile_apart(void *context, size_t index, Arena *scratch)
{
    const SlabReader *const slab_reader = context;
    Source own = *slab_reader->source; /* for a position of its own in the file */
    return read_tile(slab_reader, &own, index, scratch);
}

/* Move the window to the next cut, and read it. Threads share the tiles unless a pipe or a library
 * needs them in turn. */
static Status fill(Arena *scratch, SlabReader *slab_reader)
{
    Source *const source = slab_reader->source;
    slab_reader->first = slab_reader->next;
    slab_reader->end =
        size_min(slab_reader->first + slab_reader->length, source->shape[slab_reader->axis]);
    const Slab region = window_region(slab_reader);
    size_t tiles = 1;
    for (size_t i = 0; i < source->rank; i++)
        tiles *= tiles_along(slab_reader, &region, i);
    if (source_is_shareable(source))
        return parallel_for(tiles, read_tile_apart, slab_reader);
    for (size_t index = 0; index < tiles; index++)
        TRY(read_tile(slab_reader, source, index, scratch));
    return TB_OK;
}

static Status read_alone(Arena *arena, const SlabReader *slab_reader, Source *source, Cut *cut)
{
    Slab slab = source_slab(source);
    slab.start[slab_reader->axis] = cut->first;
    slab.size[slab_reader->axis] = cut->count;
    size_t bytes = dtype_size(source->dtype);
    for (size_t i = source->rank; i-- > 0; bytes *= slab.size[i])
        cut->step[i] = bytes;
    char *const numbers = ARRAY(arena, char, bytes);
    TRY(arena_check(arena));
    TRY(source->read(source, &slab, numbers));
    cut->numbers = numbers;
    cut->count = slab.size[slab_reader->axis];
    return TB_OK;
}

Status slab_reader_next(Arena *arena, SlabReader *slab_reader, Cut *cut)
{
    const Source *const source = slab_reader->source;
    *cut = (Cut){.first = slab_reader->next,
                 .count = size_min(slab_reader->cut_length,
                                   source->shape[slab_reader->axis] - slab_reader->next)};
    if (cut->count == 0)
        return TB_OK;
    if (slab_reader->length == 0) {
        if (!source_is_shareable(source))
            TRY(read_alone(arena, slab_reader, slab_reader->source, cut));
    } else {
        if (slab_reader->next == slab_reader->end)
            TRY(fill(arena, slab_reader));
        cut->numbers = slab_reader->held + (slab_reader->next - slab_reader->first) *
                                               slab_reader->step[slab_reader->axis];
        for (size_t i = 0; i < source->rank; i++)
            cut->step[i] = slab_reader->step[i];
    }
    slab_reader->next += cut->count;
    return TB_OK;
}

Status slab_reader_fetch(Arena *arena, const SlabReader *slab_reader, Cut *cut)
{
    if (cut->numbers)
        return TB_OK;
    Source copy = *slab_reader->source;
    return read_alone(arena, slab_reader, &copy, cut);
}

size_t slab_reader_expected(const SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    const size_t length = source->shape[slab_reader->axis];
    if (length == UNBOUNDED)
        return source->likely / slab_reader->cut_length;
    return round_up(length, slab_reader->cut_length) / slab_reader->cut_length;
}

bool slab_reader_may_wait(const SlabReader *slab_reader)
{
    const Source *const source = slab_reader->source;
    const size_t item =
        size_product(source_span(source, 1, source->rank), dtype_size(source->dtype));
    const bool in_order = slab_reader->axis == 0 && slab_reader->length == 0;
    return input_may_wait(&source->input,
                          in_order ? size_product(slab_reader->cut_length, item) : SIZE_MAX);
}

void slab_reader_destroy(SlabReader *slab_reader)
{
    free(slab_reader->held);
    *slab_reader = (SlabReader){0};
}
