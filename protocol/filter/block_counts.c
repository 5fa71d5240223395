#include "protocol/filter/block_counts.h"

#include <inttypes.h>

#include "lib/cli/report.h"

enum { REPORTED_FAILURES = 3 };

void counts_missed(BlockCounts *counts, const Value *frame)
{
    const Value *const field = value_get(frame, "missed");
    uint64_t missed;
    if (!field || !value_to_count(field, &missed))
        return;
    if (missed > 0 && counts->last_in_chain)
        WARN_ONCE("%" PRIu64 " blocks of the live stream were missed", missed);
    counts->missed += missed;
}

Status counts_arrival(BlockCounts *counts, const Block *block, bool strict)
{
    counts_missed(counts, &block->map.value);
    counts->blocks++;
    if (block->error && strict)
        return FAIL(TB_BAD_DATA, "block %" PRIu64 " arrived empty (%s), and --strict was given",
                    block->index, block->error);
    if (block->error && counts->arrived_empty++ == 0)
        counts->first_reason = phrase("block %" PRIu64 ": %s", block->index, block->error);
    return TB_OK;
}

void counts_failure(BlockCounts *counts, uint64_t index, const char *reason)
{
    counts->failed_here++;
    report_seldom(NULL, REPORTED_FAILURES, "warning: block %" PRIu64 " goes on empty: %s", index,
                  reason);
}

void counts_flags(BlockCounts *counts, const Block *block)
{
    counts->uncounted += block->uncounted;
    for (size_t bit = 0; bit < FLAG_COUNT; bit++)
        counts->flagged[bit] += block->flagged[bit];
}

void counts_move(BlockCounts *part, BlockCounts *total)
{
    if (total->arrived_empty == 0 && part->arrived_empty > 0)
        total->first_reason = part->first_reason;
    total->blocks += part->blocks;
    total->failed_here += part->failed_here;
    total->arrived_empty += part->arrived_empty;
    total->missed += part->missed;
    total->uncounted += part->uncounted;
    for (size_t bit = 0; bit < FLAG_COUNT; bit++)
        total->flagged[bit] += part->flagged[bit];
    *part = (BlockCounts){part->last_in_chain};
}

void counts_report(const BlockCounts *counts)
{
    static const char *const meanings[FLAG_COUNT] = {
        "outside the unit circle",
        "at the zenith, where phi means nothing",
        "outside the table and left uncorrected",
        "unresolved: merged, or fewer targets were found than asked for",
        "outside the searched sector",
        "ambiguous: the array aliases within the searched sector, or another direction there fits "
        "about as well, as it does when a virtual line tells only one angle",
        "poor fit: over a tenth of the energy above the noise is unexplained. Look for permuted "
        "cables or channels, positions in the wrong --units, more sources than --targets or the "
        "array allows, coherent targets without tb-fold --smooth, or a target outside the sector",
        "weak: noise or the hardware's errors alone could have made it. A source far below the "
        "noise "
        "needs tb-calibrate --model noise",
        "the velocity may lie beyond the Doppler span, and then the direction is wrong too. "
        "Check tb-radar --tx-order, calibrate the radar, or give tb-detect --unwrap off if nothing "
        "is so fast"};
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++)
        if (counts->flagged[bit] > 0)
            WARN("%" PRIu64 " estimate%s flag %u, %s", counts->flagged[bit],
                 counts->flagged[bit] == 1 ? " has" : "s have", 1U << bit, meanings[bit]);
    if (counts->uncounted > 0)
        WARN("%" PRIu64 " of %" PRIu64 " blocks gave no row, but may hold signal: with so few "
             "snapshots, several targets cannot be told from noise. Give --targets K, use more "
             "pulses, or put tb-detect before it",
             counts->uncounted, counts->blocks);
    if (counts->failed_here > 0)
        WARN("%" PRIu64 " of %" PRIu64 " blocks could not be processed and went on empty; --strict "
             "stops at the first",
             counts->failed_here, counts->blocks);
    if (counts->missed > 0)
        WARN("in all %" PRIu64
             " blocks of the live stream were missed, by joining late or reading slowly",
             counts->missed);
    if (counts->last_in_chain && counts->arrived_empty > 0)
        WARN("%" PRIu64 " of %" PRIu64 " blocks arrived empty, first %s", counts->arrived_empty,
             counts->blocks, counts->first_reason.text);
}
