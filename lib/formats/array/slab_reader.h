/* Reads an array in slabs, cut along one axis. Where a cut lies scattered through the file in short
 * runs, or shares compressed chunks with its neighbours, many cuts are read at once and held in a
 * window. */
#pragma once

#include "lib/formats/array/array_source.h"

typedef struct {
    const char *numbers;     /* NULL until they are read */
    size_t first;            /* on the cut axis */
    size_t count;            /* items of the cut axis; 0 after the last */
    size_t step[LIMIT_AXES]; /* bytes from one item to the next, on each axis of the source */
} Cut;

typedef struct {
    Source *source;
    size_t axis, cut_length, next;

    size_t length;           /* items of the axis that fit; 0 if each cut is read by itself */
    size_t first, end;       /* those held now */
    size_t step[LIMIT_AXES]; /* in `held` */
    size_t tile[LIMIT_AXES]; /* the shape that is read in one go */
    char *held;              /* the window */
} SlabReader;

/* Destroy the reader even if this fails. */
MUST_CHECK Status slab_reader_create(Source *source, size_t axis, size_t cut_length,
                                     SlabReader *slab_reader);

/* The next cut_length items, or fewer at the end. In a window they last until the next call, and
 * else as long as the arena. Those of a shareable source are left to slab_reader_fetch. */
MUST_CHECK Status slab_reader_next(Arena *arena, SlabReader *slab_reader, Cut *cut);

/* Read a cut's numbers, unless that was done. Several threads may do so at once. */
MUST_CHECK Status slab_reader_fetch(Arena *arena, const SlabReader *slab_reader, Cut *cut);

/* About how many cuts there are in all; 0 if that is not known. */
size_t slab_reader_expected(const SlabReader *slab_reader);

/* Whether slab_reader_next might have to wait for a writer. */
bool slab_reader_may_wait(const SlabReader *slab_reader);

/* Safe on a zeroed reader. */
void slab_reader_destroy(SlabReader *slab_reader);
