/* The farm's queue: order, bounds, and blocks that come back or are given up. */
#include "protocol/farm/block_queue.h"

#include <string.h>

#include "protocol/schema/block.h"
#include "tests/unit/check.h"

static BlockQueue queue;

static void clear(void)
{
    queue_destroy(&queue);
    memset(&queue, 0, sizeof queue);
}

/* Hands out the next block and gives its number, or -1 if none waits. */
static long take(void)
{
    uint64_t number;
    if (!queue_next_waiting(&queue, &number))
        return -1;
    queue_open_entry(&queue, number)->state = ENTRY_OUT;
    return (long)number;
}

static void complete(uint64_t number, const void *result, size_t size)
{
    Entry *const entry = queue_open_entry(&queue, number);
    CHECK(entry, "block %zu is closed too soon", (size_t)number);
    if (entry)
        SUCCEEDS(queue_complete(&queue, entry, result, size));
}

/* Results come in random order, while the ring goes round three times. */
static void test_order(void)
{
    enum { BLOCKS = 3 * QUEUE_BLOCKS, MOST_OUT = 50 };
    Random random = random_create(1, 0);
    Buffer got = {0}, wanted = {0};
    uint64_t out[MOST_OUT];
    size_t count = 0;
    for (uint64_t added = 0; added < BLOCKS || count > 0;) {
        if (added < BLOCKS && count < MOST_OUT) {
            SUCCEEDS(queue_add(&queue, added, "block", 5));
            CHECK(take() == (long)added, "block %zu is not next", (size_t)added);
            buffer_append(&wanted, &added, sizeof added);
            out[count++] = added++;
            continue;
        }
        const size_t pick = random_bits(&random) % count;
        complete(out[pick], &out[pick], sizeof out[pick]);
        out[pick] = out[--count];
        queue_collect(&queue, &got);
    }
    CHECK(got.size == wanted.size && memcmp(got.bytes, wanted.bytes, got.size) == 0, "disorder");
    CHECK(queue_is_empty(&queue) && queue.bytes == 0, "%zu bytes are left", queue.bytes);
    SUCCEEDS(queue_add(&queue, 0, "block", 5));
    CHECK(!queue_open_entry(&queue, BLOCKS - QUEUE_BLOCKS), "an old number opens a new block");
    buffer_destroy(&got);
    buffer_destroy(&wanted);
    clear();
}

static void test_bound_on_blocks(void)
{
    for (size_t i = 0; i < QUEUE_BLOCKS; i++) {
        CHECK(!queue_is_full(&queue, 1), "full at %zu blocks", i);
        SUCCEEDS(queue_add(&queue, i, "b", 1));
    }
    CHECK(queue_is_full(&queue, QUEUE_BLOCKS), "the ring would overrun");
    clear();
}

static void test_bound_on_bytes(void)
{
    enum { BLOCKS = 16, SIZE = QUEUE_BYTES / BLOCKS };
    static char block[SIZE];
    for (size_t i = 0; i < BLOCKS; i++) {
        CHECK(!queue_is_full(&queue, 1), "full at %zu blocks", i);
        SUCCEEDS(queue_add(&queue, i, block, SIZE));
    }
    CHECK(queue_is_full(&queue, BLOCKS / 2 - 1), "%zu bytes do not fill it", queue.bytes);
    CHECK(!queue_is_full(&queue, BLOCKS / 2), "each worker may have two blocks");
    complete(3, block, SIZE - 1);
    CHECK(!queue_is_full(&queue, 1), "a smaller result makes no room");
    complete(4, block, SIZE);
    CHECK(queue.bytes == QUEUE_BYTES - 1, "it counts %zu bytes", queue.bytes);
    clear();
}

static void test_put_back(void)
{
    for (size_t i = 0; i < 5; i++)
        SUCCEEDS(queue_add(&queue, i, "b", 1));
    for (long i = 0; i < 4; i++)
        CHECK(take() == i, "block %ld is not next", i);
    queue_put_back(&queue, 3);
    queue_put_back(&queue, 0);
    queue_put_back(&queue, 1);
    complete(1, "r", 1);
    complete(2, "r", 1);
    queue_put_back(&queue, 2);
    const long wanted[] = {0, 3, 4, -1};
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        CHECK(take() == wanted[i], "block %ld is not next", wanted[i]);
    clear();
}

static void test_give_up(void)
{
    Arena arena = {0};
    Buffer bytes = {0};
    Block block = block_create(&arena, 77);
    block_set_rows(&block, (double[]){1, 2}, 1, 2);
    map_set(&block.map, "note", value_text("kept"));
    SUCCEEDS(frame_pack(&block.map.value, &bytes));
    SUCCEEDS(queue_add(&queue, block.index, bytes.bytes, bytes.size));
    SUCCEEDS(queue_give_up(&queue, queue_open_entry(&queue, 0), "hopeless"));
    bytes.size = 0;
    queue_collect(&queue, &bytes);

    msgpack_zone *const zone = msgpack_zone_new(MSGPACK_ZONE_CHUNK_SIZE);
    Value frame = {0};
    SUCCEEDS(frame_unpack(bytes.bytes, bytes.size, zone, &frame));
    SUCCEEDS(block_decode(&arena, &(Header){.content = CONTENT_TABLE}, &frame, &block));
    CHECK(block.index == 77 && tensor_count(&block.data) == 0, "it is not the empty block 77");
    CHECK(block.error && strcmp(block.error, "hopeless") == 0, "the reason is lost");
    CHECK(value_is(value_get(&frame, "note"), "kept"), "an unknown key is lost");
    msgpack_zone_free(zone);
    buffer_destroy(&bytes);
    arena_destroy(&arena);
    clear();
}

int main(void)
{
    test_order();
    test_bound_on_blocks();
    test_bound_on_bytes();
    test_put_back();
    test_give_up();
    return failures > 0;
}
