#include "lib/formats/cutter.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "lib/base/threads.h"
#include "lib/formats/reorder.h"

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
static size_t item_bytes(const Cutter *cutter)
{
    const Source *const source = cutter->source;
    return source_span(source, cutter->axis + 1, source->rank) * dtype_size(source->dtype);
}

/* Items of the cut axis to hold, in whole cuts; 0 if holding gains nothing. */
static size_t wanted_length(const Cutter *cutter)
{
    const Source *const source = cutter->source;
    const size_t cut = cutter->cut_length, total = source->shape[cutter->axis];
    const size_t runs = source_span(source, 0, cutter->axis), item = item_bytes(cutter);
    if (cut >= total || (runs == 1 && !source->chunked))
        return 0;
    const size_t slice = runs * item;
    size_t length = (source->memory[0] ? MEMORY_RUN : FILE_RUN) / item;
    if (source->chunked)
        length = round_up(size_max(LEAST_WINDOW / slice, 1), source_grain(source, cutter->axis));
    else if (!source->input.seekable)
        length = total; /* a pipe passes only once */
    else if (length <= cut)
        return 0;
    const size_t most = (source->packed ? LARGEST_PACKED_WINDOW : LARGEST_WINDOW) / slice;
    return size_min(size_min(round_up(length, cut), size_max(most / cut, 1) * cut), total);
}

/* Whether to read all of the cut axis, and drop what lies outside the window. */
static bool reads_through(const Cutter *cutter)
{
    const Source *const source = cutter->source;
    const size_t gap = (source->shape[cutter->axis] - cutter->length) * item_bytes(cutter);
    const size_t parts = source->split ? 2 : 1;
    return !source->chunked && !source->memory[0] && gap <= parts * SHORT_GAP;
}

/* Grow a tile from one chunk, the fastest axis first. It stops short along the runs, so that it
 * takes in enough of them to fill whole cache lines of each cut. */
static void choose_tile(Cutter *cutter)
{
    const Source *const source = cutter->source;
    const bool jumps = source->input.seekable && cutter->axis > 0 && !reads_through(cutter);
    size_t bytes = dtype_size(source->dtype);
    for (size_t i = 0; i < source->rank; i++)
        bytes = size_product(bytes, source_grain(source, i));
    for (size_t i = source->rank; i-- > 0;) {
        const size_t grain = source_grain(source, i);
        const bool partial = i == cutter->axis && !reads_through(cutter);
        const size_t reach = round_up(partial ? cutter->length : source->shape[i], grain) / grain;
        const size_t room = jumps && i >= cutter->axis ? 2 * FILE_RUN : TILE;
        const size_t grains = size_max(size_min(reach, room / bytes), 1);
        cutter->tile[i] = grains * grain;
        bytes *= grains;
    }
}

/* A cut of short runs is held in one piece, by making its axis the slowest. Returns the bytes of
 * the window. */
static size_t choose_steps(Cutter *cutter)
{
    const Source *const source = cutter->source;
    const bool gathered = cutter->cut_length * item_bytes(cutter) < MEMORY_RUN;
    size_t step = dtype_size(source->dtype);
    for (size_t i = source->rank; i-- > 0;) {
        cutter->step[i] = step;
        if (i != cutter->axis)
            step *= source->shape[i];
        else if (!gathered)
            step *= cutter->length;
    }
    /* A spare line, for at a stride of a power of two all cuts compete for one set of the cache. */
    if (gathered)
        cutter->step[cutter->axis] = step + (step % PAGE == 0 ? CACHE_LINE : 0);
    return gathered ? cutter->length * cutter->step[cutter->axis] : step;
}

/* Where memory is short, a smaller window gives the same cuts more slowly. */
static void take_memory(Cutter *cutter)
{
    for (;;) {
        const size_t bytes = round_up(choose_steps(cutter), HUGE_PAGE);
        cutter->held = aligned_alloc(HUGE_PAGE, bytes);
        if (cutter->held) {
            madvise(cutter->held, bytes, MADV_HUGEPAGE); /* only a hint */
            return;
        }
        if (cutter->length <= cutter->cut_length)
            return;
        cutter->length = round_up(cutter->length / 2, cutter->cut_length);
    }
}

Status cutter_create(Source *source, size_t axis, size_t cut_length, Cutter *cutter)
{
    *cutter = (Cutter){source, axis, cut_length};
    cutter->length = wanted_length(cutter);
    if (cutter->length == 0)
        return TB_OK;
    if (!source->input.seekable && cutter->length < source->shape[axis])
        return FAIL(TB_BAD_DATA,
                    "%s is %s of over %zu bytes whose blocks do not follow one another: save "
                    "it to a file that is not compressed, or with its blocks in one piece",
                    source->input.name, source->input.stored ? "a packed array" : "a pipe",
                    LARGEST_WINDOW);
    take_memory(cutter);
    choose_tile(cutter);
    if (!cutter->held)
        return FAIL(TB_NO_MEMORY, "out of memory for reading %s: use smaller blocks",
                    source->input.name);
    return TB_OK;
}

/* Copy the part of a tile that lies in the window. */
static void keep_tile(const Cutter *cutter, const Slab *tile, const char *from)
{
    const Source *const source = cutter->source;
    Reordering plan = {.rank = source->rank, .item = dtype_size(source->dtype)};
    char *to = cutter->held;
    size_t step = plan.item;
    for (size_t i = source->rank; i-- > 0; step *= tile->size[i]) {
        const size_t origin = i == cutter->axis ? cutter->first : 0;
        const size_t limit = i == cutter->axis ? cutter->end : source->shape[i];
        const size_t start = size_max(tile->start[i], origin);
        const size_t end = size_min(tile->start[i] + tile->size[i], limit);
        if (start >= end)
            return;
        plan.axis[i] = (Stride){end - start, step, cutter->step[i]};
        from += (start - tile->start[i]) * step;
        to += (start - origin) * cutter->step[i];
    }
    reorder(&plan, from, to);
}

/* The part of the source that is read to fill the window. */
static Slab window_region(const Cutter *cutter)
{
    const size_t axis = cutter->axis;
    Slab region = source_slab(cutter->source);
    if (!reads_through(cutter)) {
        region.start[axis] = cutter->first - cutter->first % source_grain(cutter->source, axis);
        region.size[axis] = cutter->end - region.start[axis];
    }
    return region;
}

static size_t tiles_along(const Cutter *cutter, const Slab *region, size_t axis)
{
    return round_up(region->size[axis], cutter->tile[axis]) / cutter->tile[axis];
}

/* Tiles are numbered in the order of the file. */
static Status read_tile(const Cutter *cutter, Source *source, size_t index, Arena *scratch)
{
    const Slab region = window_region(cutter);
    Slab tile = region;
    size_t bytes = dtype_size(source->dtype);
    for (size_t i = source->rank; i-- > 0;) {
        const size_t tiles = tiles_along(cutter, &region, i);
        const size_t before = index % tiles * cutter->tile[i];
        tile.start[i] += before;
        tile.size[i] = size_min(cutter->tile[i], region.size[i] - before);
        bytes *= tile.size[i];
        index /= tiles;
    }
    const ArenaMark mark = scratch->top;
    char *const staged = ARRAY(scratch, char, bytes);
    TRY(arena_check(scratch));
    TRY(source->read(source, &tile, staged));
    keep_tile(cutter, &tile, staged);
    arena_rewind(scratch, mark);
    return TB_OK;
}

static Status read_tile_apart(void *context, size_t index, Arena *scratch)
{
    const Cutter *const cutter = context;
    Source own = *cutter->source; /* for a position of its own in the file */
    return read_tile(cutter, &own, index, scratch);
}

/* Move the window to the next cut, and read it. Threads share the tiles unless a pipe or a library
 * needs them in turn. */
static Status fill(Arena *scratch, Cutter *cutter)
{
    Source *const source = cutter->source;
    cutter->first = cutter->next;
    cutter->end = size_min(cutter->first + cutter->length, source->shape[cutter->axis]);
    const Slab region = window_region(cutter);
    size_t tiles = 1;
    for (size_t i = 0; i < source->rank; i++)
        tiles *= tiles_along(cutter, &region, i);
    if (source_is_shareable(source))
        return parallel_for(tiles, read_tile_apart, cutter);
    for (size_t index = 0; index < tiles; index++)
        TRY(read_tile(cutter, source, index, scratch));
    return TB_OK;
}

static Status read_alone(Arena *arena, const Cutter *cutter, Source *source, Cut *cut)
{
    Slab slab = source_slab(source);
    slab.start[cutter->axis] = cut->first;
    slab.size[cutter->axis] = cut->count;
    size_t bytes = dtype_size(source->dtype);
    for (size_t i = source->rank; i-- > 0; bytes *= slab.size[i])
        cut->step[i] = bytes;
    char *const numbers = ARRAY(arena, char, bytes);
    TRY(arena_check(arena));
    TRY(source->read(source, &slab, numbers));
    cut->numbers = numbers;
    cut->count = slab.size[cutter->axis];
    return TB_OK;
}

Status cutter_next(Arena *arena, Cutter *cutter, Cut *cut)
{
    const Source *const source = cutter->source;
    *cut = (Cut){.first = cutter->next,
                 .count = size_min(cutter->cut_length, source->shape[cutter->axis] - cutter->next)};
    if (cut->count == 0)
        return TB_OK;
    if (cutter->length == 0) {
        if (!source_is_shareable(source))
            TRY(read_alone(arena, cutter, cutter->source, cut));
    } else {
        if (cutter->next == cutter->end)
            TRY(fill(arena, cutter));
        cut->numbers = cutter->held + (cutter->next - cutter->first) * cutter->step[cutter->axis];
        for (size_t i = 0; i < source->rank; i++)
            cut->step[i] = cutter->step[i];
    }
    cutter->next += cut->count;
    return TB_OK;
}

Status cutter_fetch(Arena *arena, const Cutter *cutter, Cut *cut)
{
    if (cut->numbers)
        return TB_OK;
    Source copy = *cutter->source;
    return read_alone(arena, cutter, &copy, cut);
}

size_t cutter_expected(const Cutter *cutter)
{
    const Source *const source = cutter->source;
    const size_t length = source->shape[cutter->axis];
    if (length == UNBOUNDED)
        return source->likely / cutter->cut_length;
    return round_up(length, cutter->cut_length) / cutter->cut_length;
}

bool cutter_may_wait(const Cutter *cutter)
{
    const Source *const source = cutter->source;
    const size_t item =
        size_product(source_span(source, 1, source->rank), dtype_size(source->dtype));
    const bool in_order = cutter->axis == 0 && cutter->length == 0;
    return input_may_wait(&source->input,
                          in_order ? size_product(cutter->cut_length, item) : SIZE_MAX);
}

void cutter_destroy(Cutter *cutter)
{
    free(cutter->held);
    *cutter = (Cutter){0};
}
