#include "protocol/farm/prospects.h"

/* Failures that are borne without doubt. A bad block costs three, and each worker may meet one at
 * the same time; a few more may lie next to those. */
enum { FAILURES_PER_WORKER = 3, SPARE_FAILURES = 4 * FAILURES_PER_WORKER };

enum { MOST_FAILED_TESTS = 8 };

/* A pipeline without any result is not judged by fewer blocks, unless the stream has no more. */
enum { FAIR_SAMPLE = 100 };

static size_t bearable(const Prospects *prospects)
{
    return SPARE_FAILURES + FAILURES_PER_WORKER * prospects->most_workers;
}

static void forget_failures(Prospects *prospects)
{
    prospects->failures = prospects->false_starts = 0;
    prospects->tests = prospects->failed_tests = 0;
}

void prospects_begin(Prospects *prospects, const Ledger *ledger)
{
    forget_failures(prospects);
    prospects->witness.size = 0;
    prospects->first = ledger->next;
    prospects->all_read = false;
}

Status prospects_note_result(Prospects *prospects, const Entry *entry)
{
    forget_failures(prospects);
    if (entry && prospects->witness.size == 0)
        buffer_append(&prospects->witness, entry->frame.bytes, entry->frame.size);
    return buffer_check(&prospects->witness);
}

bool prospects_in_doubt(const Prospects *prospects, const Ledger *ledger)
{
    const bool can_judge = prospects->witness.size > 0 || prospects->all_read ||
                           ledger->next - prospects->first >= FAIR_SAMPLE;
    return can_judge && prospects->failures > bearable(prospects);
}

const Buffer *prospects_next_test(Prospects *prospects, Ledger *ledger, uint64_t *number)
{
    *number = NO_BLOCK;
    if (ledger_is_empty(ledger))
        return NULL;
    if (prospects->witness.size > 0)
        return &prospects->witness;
    /* From the newest backwards, in even steps. */
    const uint64_t step = prospects->tests++ % MOST_FAILED_TESTS;
    *number = ledger->next - 1 - step * (ledger->next - ledger->oldest) / MOST_FAILED_TESTS;
    const Entry *const entry = ledger_open_entry(ledger, *number);
    return entry ? &entry->frame : NULL;
}

bool prospects_are_hopeless(const Prospects *prospects)
{
    return prospects->false_starts > bearable(prospects) ||
           prospects->failed_tests >= MOST_FAILED_TESTS;
}
