/* Keeps count of empty blocks and flagged estimates, and tells the user. */
#pragma once

#include "protocol/block.h"

typedef struct {
    uint64_t blocks, failed_here, arrived_empty, flagged[FLAG_COUNT];
    Phrase first_reason; /* of those that arrived empty */
} Tally;

/* Count a block as it arrives, or refuse an empty one if `strict`. */
MUST_CHECK Status tally_arrival(Tally *tally, const Block *block, bool strict);

/* Count, and for the first few report, a block that this tool could not process. */
void tally_failure(Tally *tally, uint64_t index, const char *reason);

void tally_flags(Tally *tally, const Block *block);

/* The closing lines. The last tool of a chain also speaks of blocks that arrived empty. */
void tally_report(const Tally *tally, bool last_in_chain);
