#include "protocol/farm/failure_diagnosis.h"

/* Failures that are borne without doubt. A bad block costs three, and each worker may meet one at
 * the same time; a few more may lie next to those. */
enum { FAILURES_PER_WORKER = 3, SPARE_FAILURES = 4 * FAILURES_PER_WORKER };

enum { MOST_FAILED_TESTS = 8 };

/* A pipeline without any result is not judged by fewer blocks, unless the stream has no more. */
enum { FAIR_SAMPLE = 100 };

static size_t bearable(const FailureDiagnosis *diagnosis)
{
    return SPARE_FAILURES + FAILURES_PER_WORKER * diagnosis->most_workers;
}

static void forget_failures(FailureDiagnosis *diagnosis)
{
    diagnosis->failures = diagnosis->false_starts = 0;
    diagnosis->tests = diagnosis->failed_tests = 0;
}

void diagnosis_begin(FailureDiagnosis *diagnosis, const BlockQueue *queue)
{
    forget_failures(diagnosis);
    diagnosis->known_good.size = 0;
    diagnosis->first = queue->next;
    diagnosis->all_read = false;
}

Status diagnosis_note_result(FailureDiagnosis *diagnosis, const Entry *entry)
{
    forget_failures(diagnosis);
    if (entry && diagnosis->known_good.size == 0)
        buffer_append(&diagnosis->known_good, entry->frame.bytes, entry->frame.size);
    return buffer_check(&diagnosis->known_good);
}

bool diagnosis_in_doubt(const FailureDiagnosis *diagnosis, const BlockQueue *queue)
{
    const bool can_judge = diagnosis->known_good.size > 0 || diagnosis->all_read ||
                           queue->next - diagnosis->first >= FAIR_SAMPLE;
    return can_judge && diagnosis->failures > bearable(diagnosis);
}

const Buffer *diagnosis_next_test(FailureDiagnosis *diagnosis, BlockQueue *queue, uint64_t *number)
{
    *number = NO_BLOCK;
    if (queue_is_empty(queue))
        return NULL;
    if (diagnosis->known_good.size > 0)
        return &diagnosis->known_good;
    /* From the newest backwards, in even steps. */
    const uint64_t step = diagnosis->tests++ % MOST_FAILED_TESTS;
    *number = queue->next - 1 - step * (queue->next - queue->oldest) / MOST_FAILED_TESTS;
    const Entry *const entry = queue_open_entry(queue, *number);
    return entry ? &entry->frame : NULL;
}

bool diagnosis_are_hopeless(const FailureDiagnosis *diagnosis)
{
    return diagnosis->false_starts > bearable(diagnosis) ||
           diagnosis->failed_tests >= MOST_FAILED_TESTS;
}
