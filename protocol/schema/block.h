/* A block: decoded, and checked against its header, before any tool sees it. */
#pragma once

#include "lib/estimate/model/estimate.h"
#include "lib/signal/sample_rows.h"
#include "protocol/schema/header.h"

/* Just below the square of the least complex64: an entry with no more power is taken as zero. */
#define SILENT_POWER 1e-90

/* The sizes of a signal: [entries,] rows, pulses[, samples]. */
typedef struct {
    const char *batch; /* the name of the leading axis, "range" or "cell"; or NULL */
    size_t entries;    /* its length; 1 without it */
    size_t rows;       /* the product of the array's axes */
    size_t pulses, samples;
} SignalShape;

typedef struct {
    Map map; /* what is written; its arena is reset after the block */
    uint64_t index;
    const char *error; /* why it is empty, or NULL */
    Tensor data;
    SignalShape shape;          /* samples, snapshots and folded; a spectrum sets only the batch */
    GridAxis grid[2];           /* of a spectrum whose header has none */
    const double *cells;        /* [entries, the header's cell_columns], or NULL */
    size_t flagged[FLAG_COUNT]; /* estimates that this tool gave each flag */
    bool uncounted;             /* this tool gave no row, and cannot tell whether there is signal */
    const void *draft;          /* what a source's `produce` leaves for its `complete` */

    /* If the next stage is known to take it so, `complete` may leave a complex64 signal to be made
     * row by row. The data's numbers are then missing, until block_signal32 is called. */
    bool may_defer;
    SampleRows deferred;
} Block;

/* The block points into the frame, where its data stay, and into the arena. */
MUST_CHECK Status block_decode(Arena *arena, const Header *header, const Value *frame,
                               Block *block);

/* The grid of a spectrum or a look-up table. */
const GridAxis *block_grid(const Header *header, const Block *block);

/* A new block without data. */
Block block_create(Arena *arena, uint64_t index);
void block_set_index(Block *block, uint64_t index);

/* None of these copies the numbers, which must last until the block is written. Check the arena. */
void block_set_data(Block *block, const Tensor *tensor);
void block_set_rows(Block *block, const double *rows, size_t count, size_t columns);
void block_set_grid(Block *block, const GridAxis grid[2]);
void block_set_cells(Block *block, const double *cells, size_t entries, size_t columns);

/* Give the block a signal or spectrum with the axes that `header` calls for; shape.rows is not
 * read. */
void block_set_signal(Block *block, const Header *header, SignalShape shape, DType dtype,
                      const void *data);

/* Make a block's frame that of a failed one, whose data are `empty`; `reason` as below. */
void block_frame_fail(Map *frame, const Tensor *empty, const char *reason);
/* Make the block an empty one of the header's content. `reason` is copied if it is not NULL. */
void block_set_failed(Block *block, const Header *header, const char *reason);

/* TB_BAD_BLOCK if a signal holds NaN or Inf, or only zeros. An empty batch passes. */
MUST_CHECK Status signal_check(const Tensor *signal);

/* The signal as complex64, not aligned: in the frame if it is that already. Check the arena. */
const void *block_signal32(Block *block);

/* One entry as complex128, [rows, pulses]; or turned into snapshots, [pulses, rows]. */
void block_entry(const Block *block, size_t entry, Complex *out);
void block_entry_turned(const Block *block, size_t entry, Complex *out);
