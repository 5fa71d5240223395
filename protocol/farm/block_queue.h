/* The blocks that a farm holds between reading them and writing their results in order. */
#pragma once

#include "protocol/frame/frame.h"

/* How far reading may run ahead of the oldest block that has no result yet. The bytes also bound
 * the results that wait for that block. */
enum { QUEUE_BLOCKS = 4096, QUEUE_BYTES = 16 << 20 };

/* A number that no block has. */
#define NO_BLOCK UINT64_MAX

typedef enum {
    ENTRY_WAITING, /* for a worker; a stalled one may hold it too */
    ENTRY_OUT,     /* with a worker */
    ENTRY_DONE     /* its result waits for those before it */
} EntryState;

typedef struct {
    Buffer frame;   /* the block, until its result takes its place */
    uint64_t index; /* as the block gives it */
    EntryState state;
    double suspected_at; /* when a worker that held it died; it then goes out alone. Or 0 */
    unsigned kills;      /* workers that died with only this block */
} Entry;

/* Blocks are numbered as they come. A zeroed queue is empty. */
typedef struct {
    Entry entries[QUEUE_BLOCKS];
    uint64_t oldest, next;
    uint64_t first_waiting; /* none before it waits */
    size_t bytes;
    size_t result_bytes;   /* of those */
    size_t largest_result; /* so far */
} BlockQueue;

bool queue_is_empty(const BlockQueue *queue);

/* Whether to stop reading; `workers` can always have two blocks each, however large. */
bool queue_is_full(const BlockQueue *queue, size_t workers);
MUST_CHECK Status queue_add(BlockQueue *queue, uint64_t index, const char *frame, size_t size);

/* Whether there is room for the results up to this block's, if none is larger than any so far.
 * Here too `workers` can always have two each. */
bool queue_is_within_reach(const BlockQueue *queue, uint64_t number, size_t workers);

/* Whether to keep a result that has come. Only after results have grown may there be no room. */
bool queue_can_keep(const BlockQueue *queue, uint64_t number, size_t workers);

/* NULL if the block's result is known already. */
Entry *queue_open_entry(BlockQueue *queue, uint64_t number);

/* The oldest block that waits for a worker; false if none does. */
bool queue_next_waiting(BlockQueue *queue, uint64_t *number);

/* Let a block wait for a worker again, unless its result is known. */
void queue_put_back(BlockQueue *queue, uint64_t number);

MUST_CHECK Status queue_complete(BlockQueue *queue, Entry *entry, const char *result, size_t size);

/* Let the block go on empty, with a reason. */
MUST_CHECK Status queue_give_up(BlockQueue *queue, Entry *entry, const char *reason);

/* Move the results that are next in order to `out`. */
void queue_collect(BlockQueue *queue, Buffer *out);
void queue_destroy(BlockQueue *queue);
