#include "protocol/farm/ledger.h"

#include "lib/base/numbers.h"
#include "protocol/schema/block.h"

/* One to work on and one to follow it, or large blocks would leave workers idle. */
enum { BLOCKS_PER_WORKER = 2 };

static Entry *entry_of(Ledger *ledger, uint64_t number)
{
    return &ledger->entries[number % LEDGER_BLOCKS];
}

bool ledger_is_empty(const Ledger *ledger)
{
    return ledger->oldest == ledger->next;
}

bool ledger_is_full(const Ledger *ledger, size_t workers)
{
    const uint64_t held = ledger->next - ledger->oldest;
    return held == LEDGER_BLOCKS ||
           (ledger->bytes >= LEDGER_BYTES && held > BLOCKS_PER_WORKER * workers);
}

bool ledger_is_within_reach(const Ledger *ledger, uint64_t number, size_t workers)
{
    const uint64_t before = number - ledger->oldest;
    return before < BLOCKS_PER_WORKER * workers ||
           (before + 1) * ledger->largest_result <= LEDGER_BYTES;
}

bool ledger_can_keep(const Ledger *ledger, uint64_t number, size_t workers)
{
    return ledger->result_bytes < LEDGER_BYTES || ledger_is_within_reach(ledger, number, workers);
}

/* Buffers are not kept for reuse: with large blocks the ring of them would be the largest thing. */
static Status store(Ledger *ledger, Entry *entry, const char *bytes, size_t size)
{
    ledger->bytes += size - entry->frame.size;
    buffer_destroy(&entry->frame);
    buffer_append(&entry->frame, bytes, size);
    return buffer_check(&entry->frame);
}

Status ledger_add(Ledger *ledger, uint64_t index, const char *frame, size_t size)
{
    Entry *const entry = entry_of(ledger, ledger->next++);
    *entry = (Entry){.index = index, .state = ENTRY_WAITING};
    return store(ledger, entry, frame, size);
}

Entry *ledger_open_entry(Ledger *ledger, uint64_t number)
{
    Entry *const entry = entry_of(ledger, number);
    if (number < ledger->oldest || number >= ledger->next || entry->state == ENTRY_DONE)
        return NULL;
    return entry;
}

bool ledger_next_waiting(Ledger *ledger, uint64_t *number)
{
    *number = ledger->first_waiting > ledger->oldest ? ledger->first_waiting : ledger->oldest;
    while (*number < ledger->next && entry_of(ledger, *number)->state != ENTRY_WAITING)
        ++*number;
    ledger->first_waiting = *number;
    return *number < ledger->next;
}

void ledger_put_back(Ledger *ledger, uint64_t number)
{
    Entry *const entry = ledger_open_entry(ledger, number);
    if (!entry)
        return;
    entry->state = ENTRY_WAITING;
    if (number < ledger->first_waiting)
        ledger->first_waiting = number;
}

Status ledger_complete(Ledger *ledger, Entry *entry, const char *result, size_t size)
{
    entry->state = ENTRY_DONE;
    ledger->result_bytes += size;
    ledger->largest_result = size_max(ledger->largest_result, size);
    return store(ledger, entry, result, size);
}

Status ledger_give_up(Ledger *ledger, Entry *entry, const char *reason)
{
    msgpack_zone *const zone = msgpack_zone_new(MSGPACK_ZONE_CHUNK_SIZE);
    if (!zone)
        return FAIL(TB_NO_MEMORY, "out of memory");
    Arena arena = {0};
    Buffer result = {0};
    Value frame = {0};
    Status status = frame_unpack(entry->frame.bytes, entry->frame.size, zone, &frame);
    Map block = map_from(&arena, &frame);
    block_frame_fail(&block, &(Tensor){DTYPE_F8, 2, {0, 0}, {"row", "column"}}, reason);
    if (status == TB_OK)
        status = arena_check(&arena);
    if (status == TB_OK)
        status = frame_pack(&block.value, &result);
    if (status == TB_OK)
        status = ledger_complete(ledger, entry, result.bytes, result.size);
    buffer_destroy(&result);
    arena_destroy(&arena);
    msgpack_zone_free(zone);
    return status;
}

void ledger_collect(Ledger *ledger, Buffer *out)
{
    for (; !ledger_is_empty(ledger); ledger->oldest++) {
        Entry *const entry = entry_of(ledger, ledger->oldest);
        if (entry->state != ENTRY_DONE)
            return;
        buffer_append(out, entry->frame.bytes, entry->frame.size);
        ledger->bytes -= entry->frame.size;
        ledger->result_bytes -= entry->frame.size;
        buffer_destroy(&entry->frame);
    }
}

void ledger_destroy(Ledger *ledger)
{
    for (size_t i = 0; i < LEDGER_BLOCKS; i++)
        buffer_destroy(&ledger->entries[i].frame);
}
