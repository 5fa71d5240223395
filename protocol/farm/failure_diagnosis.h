/* Finds out whether the blocks are to blame for a run of failures, or the pipeline. Counting cannot
 * tell, so after many the pipeline is put to the test: with a block that it has done before, or for
 * want of one with blocks from all over the queue. */
#pragma once

#include "protocol/farm/block_queue.h"

/* The counts are those since the last result. A zeroed one is ready. */
typedef struct {
    size_t failures;     /* of pipelines */
    size_t false_starts; /* those of them that held no block */
    size_t tests, failed_tests;
    size_t most_workers; /* at any time so far */
    Buffer known_good;   /* a block of this stream that has had a result, or empty */
    uint64_t first;      /* the queue's number for the stream's first block */
    bool all_read;       /* the stream's last block is in the queue */
} FailureDiagnosis;

void diagnosis_begin(FailureDiagnosis *diagnosis, const BlockQueue *queue);

/* `entry` still holds its block, or is NULL. */
MUST_CHECK Status diagnosis_note_result(FailureDiagnosis *diagnosis, const Entry *entry);

/* Whether workers should get tests in place of work. */
bool diagnosis_in_doubt(const FailureDiagnosis *diagnosis, const BlockQueue *queue);

/* The block for the next test and its number in the queue, which is NO_BLOCK for the block that is
 * known to be good. NULL if there is none. */
const Buffer *diagnosis_next_test(FailureDiagnosis *diagnosis, BlockQueue *queue, uint64_t *number);

/* Whether the pipeline can do nothing. */
bool diagnosis_are_hopeless(const FailureDiagnosis *diagnosis);
