/* Keeps count of empty blocks and flagged estimates, and tells the user. */
#pragma once

#include "protocol/schema/block.h"

typedef struct {
    bool last_in_chain; /* then it also speaks of blocks that arrived empty */
    uint64_t blocks, failed_here, arrived_empty, missed, flagged[FLAG_COUNT];
    Phrase first_reason; /* of those that arrived empty */
} Tally;

/* Count a block as it arrives, or refuse an empty one if `strict`. */
MUST_CHECK Status tally_arrival(Tally *tally, const Block *block, bool strict);

/* Count what a block or an end says that its viewer has missed. */
void tally_missed(Tally *tally, const Value *frame);

/* Count, and for the first few report, a block that this tool could not process. */
void tally_failure(Tally *tally, uint64_t index, const char *reason);

void tally_flags(Tally *tally, const Block *block);

/* Add the counts of `part`, which follow those of the total, and clear them. */
void tally_move(Tally *part, Tally *total);

/* The closing lines. */
void tally_report(const Tally *tally);
