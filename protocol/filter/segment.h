/* A segment of a chain: the stages that one thread takes a block through, from hook to hook in
 * memory. It is a stage and the threaded filters that follow it. */
#pragma once

#include "protocol/filter/stage.h"

typedef struct {
    Stage *first, *last;
    size_t length;
    bool produced;  /* the blocks are the first stage's own, not its input's */
    bool shareable; /* several threads may run it at once */
} Segment;

Segment segment_from(Stage *first, bool produced);

/* What a run of blocks has left behind on a segment. */
typedef struct {
    BlockCounts *counts; /* [length]; NULL if the runner is alone, and counts in the stages' own */
    Stage *failed_stage; /* of a failure */
    Buffer *packed;      /* where the results go; NULL for the last stage's writer or presenter */
    size_t result_bytes; /* of the last block's data */
    double finished_at;  /* when the last block left its last hook */
} SegmentRun;

/* The first stage's `produce`, which may leave the block empty. */
MUST_CHECK Status segment_produce(const Segment *segment, SegmentRun *run, Block *block,
                                  bool *done);

/* Take a block through all stages, in its own arena, and put the result out. A failure is fatal. */
MUST_CHECK Status segment_run(const Segment *segment, SegmentRun *run, Block *block);

/* So many blocks have passed between the stages without their writers and readers. */
void segment_count(const Segment *segment, size_t blocks);
