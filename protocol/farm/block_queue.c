#include "protocol/farm/block_queue.h"

#include "lib/base/numbers.h"
#include "protocol/schema/block.h"

/* One to work on and one to follow it, or large blocks would leave workers idle. */
enum { BLOCKS_PER_WORKER = 2 };

static Entry *entry_of(BlockQueue *queue, uint64_t number)
{
    return &queue->entries[number % QUEUE_BLOCKS];
}

bool queue_is_empty(const BlockQueue *queue)
{
    return queue->oldest == queue->next;
}

bool queue_is_full(const BlockQueue *queue, size_t workers)
{
    const uint64_t held = queue->next - queue->oldest;
    return held == QUEUE_BLOCKS ||
           (queue->bytes >= QUEUE_BYTES && held > BLOCKS_PER_WORKER * workers);
}

bool queue_is_within_reach(const BlockQueue *queue, uint64_t number, size_t workers)
{
    const uint64_t before = number - queue->oldest;
    return before < BLOCKS_PER_WORKER * workers ||
           (before + 1) * queue->largest_result <= QUEUE_BYTES;
}

bool queue_can_keep(const BlockQueue *queue, uint64_t number, size_t workers)
{
    return queue->result_bytes < QUEUE_BYTES || queue_is_within_reach(queue, number, workers);
}

/* Buffers are not kept for reuse: with large blocks the ring of them would be the largest thing. */
static Status store(BlockQueue *queue, Entry *entry, const char *bytes, size_t size)
{
    queue->bytes += size - entry->frame.size;
    buffer_destroy(&entry->frame);
    buffer_append(&entry->frame, bytes, size);
    return buffer_check(&entry->frame);
}

Status queue_add(BlockQueue *queue, uint64_t index, const char *frame, size_t size)
{
    Entry *const entry = entry_of(queue, queue->next++);
    *entry = (Entry){.index = index, .state = ENTRY_WAITING};
    return store(queue, entry, frame, size);
}

Entry *queue_open_entry(BlockQueue *queue, uint64_t number)
{
    Entry *const entry = entry_of(queue, number);
    if (number < queue->oldest || number >= queue->next || entry->state == ENTRY_DONE)
        return NULL;
    return entry;
}

bool queue_next_waiting(BlockQueue *queue, uint64_t *number)
{
    *number = queue->first_waiting > queue->oldest ? queue->first_waiting : queue->oldest;
    while (*number < queue->next && entry_of(queue, *number)->state != ENTRY_WAITING)
        ++*number;
    queue->first_waiting = *number;
    return *number < queue->next;
}

void queue_put_back(BlockQueue *queue, uint64_t number)
{
    Entry *const entry = queue_open_entry(queue, number);
    if (!entry)
        return;
    entry->state = ENTRY_WAITING;
    if (number < queue->first_waiting)
        queue->first_waiting = number;
}

Status queue_complete(BlockQueue *queue, Entry *entry, const char *result, size_t size)
{
    entry->state = ENTRY_DONE;
    queue->result_bytes += size;
    queue->largest_result = size_max(queue->largest_result, size);
    return store(queue, entry, result, size);
}

Status queue_give_up(BlockQueue *queue, Entry *entry, const char *reason)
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
        status = queue_complete(queue, entry, result.bytes, result.size);
    buffer_destroy(&result);
    arena_destroy(&arena);
    msgpack_zone_free(zone);
    return status;
}

void queue_collect(BlockQueue *queue, Buffer *out)
{
    for (; !queue_is_empty(queue); queue->oldest++) {
        Entry *const entry = entry_of(queue, queue->oldest);
        if (entry->state != ENTRY_DONE)
            return;
        buffer_append(out, entry->frame.bytes, entry->frame.size);
        queue->bytes -= entry->frame.size;
        queue->result_bytes -= entry->frame.size;
        buffer_destroy(&entry->frame);
    }
}

void queue_destroy(BlockQueue *queue)
{
    for (size_t i = 0; i < QUEUE_BLOCKS; i++)
        buffer_destroy(&queue->entries[i].frame);
}
