#include "protocol/filter/tally.h"

#include <inttypes.h>

#include "lib/cli/report.h"

enum { REPORTED_FAILURES = 3 };

void tally_missed(Tally *tally, const Value *frame)
{
    const Value *const field = value_get(frame, "missed");
    uint64_t missed;
    if (!field || !value_to_count(field, &missed))
        return;
    if (missed > 0 && tally->last_in_chain)
        WARN_ONCE("%" PRIu64 " blocks of the live stream were missed", missed);
    tally->missed += missed;
}

Status tally_arrival(Tally *tally, const Block *block, bool strict)
{
    tally_missed(tally, &block->map.value);
    tally->blocks++;
    if (block->error && strict)
        return FAIL(TB_BAD_DATA, "block %" PRIu64 " arrived empty (%s), and --strict was given",
                    block->index, block->error);
    if (block->error && tally->arrived_empty++ == 0)
        tally->first_reason = phrase("block %" PRIu64 ": %s", block->index, block->error);
    return TB_OK;
}

void tally_failure(Tally *tally, uint64_t index, const char *reason)
{
    tally->failed_here++;
    report_seldom(NULL, REPORTED_FAILURES, "warning: block %" PRIu64 " goes on empty: %s", index,
                  reason);
}

void tally_flags(Tally *tally, const Block *block)
{
    for (size_t bit = 0; bit < FLAG_COUNT; bit++)
        tally->flagged[bit] += block->flagged[bit];
}

void tally_move(Tally *part, Tally *total)
{
    if (total->arrived_empty == 0 && part->arrived_empty > 0)
        total->first_reason = part->first_reason;
    total->blocks += part->blocks;
    total->failed_here += part->failed_here;
    total->arrived_empty += part->arrived_empty;
    total->missed += part->missed;
    for (size_t bit = 0; bit < FLAG_COUNT; bit++)
        total->flagged[bit] += part->flagged[bit];
    *part = (Tally){part->last_in_chain};
}

void tally_report(const Tally *tally)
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
        "weak: noise or the hardware's errors alone could have made it",
        "the velocity may lie beyond the Doppler span, and then the direction is wrong too. "
        "Check tb-radar --tx-order, calibrate the radar, or give tb-detect --unwrap off if nothing "
        "is so fast"};
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++)
        if (tally->flagged[bit] > 0)
            WARN("%" PRIu64 " estimate%s flag %u, %s", tally->flagged[bit],
                 tally->flagged[bit] == 1 ? " has" : "s have", 1U << bit, meanings[bit]);
    if (tally->failed_here > 0)
        WARN("%" PRIu64 " of %" PRIu64 " blocks could not be processed and went on empty; --strict "
             "stops at the first",
             tally->failed_here, tally->blocks);
    if (tally->missed > 0)
        WARN("in all %" PRIu64
             " blocks of the live stream were missed, by joining late or reading slowly",
             tally->missed);
    if (tally->last_in_chain && tally->arrived_empty > 0)
        WARN("%" PRIu64 " of %" PRIu64 " blocks arrived empty, first %s", tally->arrived_empty,
             tally->blocks, tally->first_reason.text);
}
