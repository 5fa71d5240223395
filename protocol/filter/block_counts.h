/* Keeps count of empty blocks and flagged estimates, and tells the user. */
#pragma once

#include "protocol/schema/block.h"

typedef struct {
    bool last_in_chain; /* then it also speaks of blocks that arrived empty */
    uint64_t blocks, failed_here, arrived_empty, missed, uncounted, flagged[FLAG_COUNT];
    Phrase first_reason; /* of those that arrived empty */
} BlockCounts;

/* Count a block as it arrives, or refuse an empty one if `strict`. */
MUST_CHECK Status counts_arrival(BlockCounts *counts, const Block *block, bool strict);

/* Count what a block or an end says that its viewer has missed. */
void counts_missed(BlockCounts *counts, const Value *frame);

/* Count, and for the first few report, a block that this tool could not process. */
void counts_failure(BlockCounts *counts, uint64_t index, const char *reason);

void counts_flags(BlockCounts *counts, const Block *block);

/* Add the counts of `part`, which follow those of the total, and clear them. */
void counts_move(BlockCounts *part, BlockCounts *total);

/* The closing lines. */
void counts_report(const BlockCounts *counts);
