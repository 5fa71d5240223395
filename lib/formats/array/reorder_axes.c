/* Walking one array in order jumps through the other, at a cache miss for each number. So the
 * array is halved until a piece of both fits in the first cache, and copied piece by piece. */
#include "lib/formats/array/reorder_axes.h"

#include <string.h>

#include "lib/base/numbers.h"
#include "lib/base/threads.h"

enum { PIECE_ITEMS = 2048 };

/* A copy must outlast the waking of a thread. */
enum { LEAST_SHARED_BYTES = 512 << 10, SHARE_BYTES = 128 << 10 };

bool reordering_is_idle(const Reordering *plan)
{
    for (size_t i = 0; i < plan->rank; i++)
        if (plan->axis[i].size > 1 && plan->axis[i].from != plan->axis[i].to)
            return false;
    return true;
}

/* The same copy with the fewest axes, at least two, the fastest of the copy first. */
static Reordering simplified(const Reordering *plan)
{
    Stride sorted[LIMIT_AXES];
    size_t count = 0;
    for (size_t i = 0; i < plan->rank; i++) {
        if (plan->axis[i].size == 1)
            continue;
        size_t at = count++;
        for (; at > 0 && sorted[at - 1].to > plan->axis[i].to; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = plan->axis[i];
    }
    Reordering simple = {.item = plan->item};
    for (size_t i = 0; i < count; i++) {
        const Stride next = sorted[i];
        Stride *const last = simple.rank ? &simple.axis[simple.rank - 1] : NULL;
        if (!last && next.from == simple.item && next.to == simple.item)
            simple.item *= next.size;
        else if (last && next.from == last->size * last->from && next.to == last->size * last->to)
            last->size *= next.size;
        else
            simple.axis[simple.rank++] = next;
    }
    while (simple.rank < 2)
        simple.axis[simple.rank++] = (Stride){.size = 1};
    return simple;
}

/* Inlined, so that memcpy of a constant size is one move. */
static inline __attribute__((always_inline)) void
copy_items(Stride inner, Stride outer, size_t item, const char *from, char *to)
{
    for (size_t o = 0; o < outer.size; o++, from += outer.from, to += outer.to)
#pragma GCC unroll 4
        for (size_t i = 0; i < inner.size; i++)
            memcpy(to + i * inner.to, from + i * inner.from, item);
}

typedef uint64_t Pair __attribute__((vector_size(16), aligned(1), may_alias));

/* The commonest case, a transpose of numbers of 8 bytes, goes in squares of two by two. */
static void transpose_pairs(Stride inner, Stride outer, const char *from, char *to)
{
    /* The processor does not foresee these jumps, and would wait for one line after another. */
    for (size_t i = 0; i < inner.size; i++)
        for (size_t at = 0; at < outer.size * outer.from; at += CACHE_LINE)
            __builtin_prefetch(from + i * inner.from + at, 0, 2);
    for (size_t o = 0; o < outer.size; o += 2, from += sizeof(Pair), to += 2 * outer.to)
#pragma GCC unroll 4
        for (size_t i = 0; i < inner.size / 2; i++) {
            const Pair upper = *(const Pair *)(from + 2 * i * inner.from);
            const Pair lower = *(const Pair *)(from + (2 * i + 1) * inner.from);
            ((Pair *)to)[i] = (Pair){upper[0], lower[0]};
            ((Pair *)(to + outer.to))[i] = (Pair){upper[1], lower[1]};
        }
}

static void copy_plane(Stride inner, Stride outer, size_t item, const char *from, char *to)
{
    switch (item) {
    case 2:
        copy_items(inner, outer, 2, from, to);
        break;
    case 4:
        copy_items(inner, outer, 4, from, to);
        break;
    case 8:
        if (inner.to == item && outer.from == item && inner.size % 2 == 0 && outer.size % 2 == 0)
            transpose_pairs(inner, outer, from, to);
        else
            copy_items(inner, outer, 8, from, to);
        break;
    case 16:
        copy_items(inner, outer, 16, from, to);
        break;
    default:
        copy_items(inner, outer, item, from, to);
    }
}

/* The fastest axes of the copy and of the original make a plane; the rest turn like an odometer. */
static void copy_piece(Reordering piece, const char *from, char *to)
{
    Stride *const axis = piece.axis;
    for (size_t i = 2; i < piece.rank; i++)
        if (axis[i].from < axis[1].from) {
            const Stride faster = axis[i];
            axis[i] = axis[1];
            axis[1] = faster;
        }
    size_t index[LIMIT_AXES] = {0};
    for (;;) {
        copy_plane(axis[0], axis[1], piece.item, from, to);
        size_t i = 2;
        for (; i < piece.rank && ++index[i] == axis[i].size; i++) {
            from -= (axis[i].size - 1) * axis[i].from;
            to -= (axis[i].size - 1) * axis[i].to;
            index[i] = 0;
        }
        if (i >= piece.rank)
            return;
        from += axis[i].from;
        to += axis[i].to;
    }
}

/* The axis to halve is the one that reaches furthest in the array where it is the denser. */
/* NOLINTNEXTLINE(misc-no-recursion): each level halves the items */
static void copy_halves(Reordering *plan, size_t items, const char *from, char *to)
{
    if (items <= PIECE_ITEMS || plan->item >= CACHE_LINE) {
        copy_piece(*plan, from, to);
        return;
    }
    Stride *widest = plan->axis;
    size_t record = 0;
    for (Stride *axis = plan->axis; axis < plan->axis + plan->rank; axis++) {
        const size_t reach = (axis->size - 1) * size_min(axis->from, axis->to);
        if (reach > record) {
            record = reach;
            widest = axis;
        }
    }
    const size_t size = widest->size;
    const size_t half = size < 4 ? 1 : size / 4 * 2; /* even, for transpose_pairs */
    widest->size = half;
    copy_halves(plan, items / size * half, from, to);
    widest->size = size - half;
    copy_halves(plan, items / size * (size - half), from + half * widest->from,
                to + half * widest->to);
    widest->size = size;
}

void reorder(const Reordering *plan, const void *from, void *to)
{
    Reordering simple = simplified(plan);
    size_t items = 1;
    for (size_t i = 0; i < simple.rank; i++)
        items *= simple.axis[i].size;
    copy_halves(&simple, items, from, to);
}

typedef struct {
    Reordering plan;
    size_t axis, length; /* each share has so many items of this axis */
    const char *from;
    char *to;
} Shares;

static Status copy_share(void *context, size_t index, Arena *scratch)
{
    (void)scratch;
    const Shares *const shares = context;
    Reordering part = shares->plan;
    Stride *const axis = &part.axis[shares->axis];
    const size_t start = index * shares->length;
    axis->size = size_min(shares->length, axis->size - start);
    reorder(&part, shares->from + start * axis->from, shares->to + start * axis->to);
    return TB_OK;
}

Status reorder_shared(const Reordering *plan, const void *from, void *to)
{
    Shares shares = {simplified(plan), .from = from, .to = to};
    const Stride *const axis = shares.plan.axis;
    size_t bytes = shares.plan.item;
    for (size_t i = 0; i < shares.plan.rank; i++) {
        bytes *= axis[i].size;
        if (axis[i].size > axis[shares.axis].size)
            shares.axis = i;
    }
    if (bytes < LEAST_SHARED_BYTES) {
        reorder(plan, from, to);
        return TB_OK;
    }
    const size_t size = axis[shares.axis].size;
    shares.length = size_max(size / (bytes / SHARE_BYTES) / 2 * 2, 2); /* even, for the pairs */
    return parallel_for((size + shares.length - 1) / shares.length, copy_share, &shares);
}
