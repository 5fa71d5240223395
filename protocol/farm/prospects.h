/* Whether the blocks are to blame for a run of failures, or the pipeline. Counting cannot tell, so
 * after many the pipeline is put to the test: with a block that it has done before, or for want of
 * one with blocks from all over the ledger. */
#pragma once

#include "protocol/farm/ledger.h"

/* The counts are those since the last result. A zeroed one is ready. */
typedef struct {
    size_t failures;     /* of pipelines */
    size_t false_starts; /* those of them that held no block */
    size_t tests, failed_tests;
    size_t most_workers; /* at any time so far */
    Buffer witness;      /* a block of this stream that has had a result, or empty */
    uint64_t first;      /* the ledger's number for the stream's first block */
    bool all_read;       /* the stream's last block is in the ledger */
} Prospects;

void prospects_begin(Prospects *prospects, const Ledger *ledger);

/* `entry` still holds its block, or is NULL. */
MUST_CHECK Status prospects_note_result(Prospects *prospects, const Entry *entry);

/* Whether workers should get tests in place of work. */
bool prospects_in_doubt(const Prospects *prospects, const Ledger *ledger);

/* The block for the next test and its number in the ledger, which is NO_BLOCK for the witness.
 * NULL if there is none. */
const Buffer *prospects_next_test(Prospects *prospects, Ledger *ledger, uint64_t *number);

/* Whether the pipeline can do nothing. */
bool prospects_are_hopeless(const Prospects *prospects);
