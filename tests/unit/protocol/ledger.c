/* The farm's ledger: order, bounds, and blocks that come back or are given up. */
#include "protocol/farm/ledger.h"

#include <string.h>

#include "protocol/schema/block.h"
#include "tests/unit/check.h"

static Ledger ledger;

static void clear(void)
{
    ledger_destroy(&ledger);
    memset(&ledger, 0, sizeof ledger);
}

/* Hands out the next block and gives its number, or -1 if none waits. */
static long take(void)
{
    uint64_t number;
    if (!ledger_next_waiting(&ledger, &number))
        return -1;
    ledger_open_entry(&ledger, number)->state = ENTRY_OUT;
    return (long)number;
}

static void complete(uint64_t number, const void *result, size_t size)
{
    Entry *const entry = ledger_open_entry(&ledger, number);
    CHECK(entry, "block %zu is closed too soon", (size_t)number);
    if (entry)
        SUCCEEDS(ledger_complete(&ledger, entry, result, size));
}

/* Results come in random order, while the ring goes round three times. */
static void test_order(void)
{
    enum { BLOCKS = 3 * LEDGER_BLOCKS, MOST_OUT = 50 };
    Random random = random_create(1, 0);
    Buffer got = {0}, wanted = {0};
    uint64_t out[MOST_OUT];
    size_t count = 0;
    for (uint64_t added = 0; added < BLOCKS || count > 0;) {
        if (added < BLOCKS && count < MOST_OUT) {
            SUCCEEDS(ledger_add(&ledger, added, "block", 5));
            CHECK(take() == (long)added, "block %zu is not next", (size_t)added);
            buffer_append(&wanted, &added, sizeof added);
            out[count++] = added++;
            continue;
        }
        const size_t pick = random_bits(&random) % count;
        complete(out[pick], &out[pick], sizeof out[pick]);
        out[pick] = out[--count];
        ledger_collect(&ledger, &got);
    }
    CHECK(got.size == wanted.size && memcmp(got.bytes, wanted.bytes, got.size) == 0, "disorder");
    CHECK(ledger_is_empty(&ledger) && ledger.bytes == 0, "%zu bytes are left", ledger.bytes);
    SUCCEEDS(ledger_add(&ledger, 0, "block", 5));
    CHECK(!ledger_open_entry(&ledger, BLOCKS - LEDGER_BLOCKS), "an old number opens a new block");
    buffer_destroy(&got);
    buffer_destroy(&wanted);
    clear();
}

static void test_bound_on_blocks(void)
{
    for (size_t i = 0; i < LEDGER_BLOCKS; i++) {
        CHECK(!ledger_is_full(&ledger, 1), "full at %zu blocks", i);
        SUCCEEDS(ledger_add(&ledger, i, "b", 1));
    }
    CHECK(ledger_is_full(&ledger, LEDGER_BLOCKS), "the ring would overrun");
    clear();
}

static void test_bound_on_bytes(void)
{
    enum { BLOCKS = 16, SIZE = LEDGER_BYTES / BLOCKS };
    static char block[SIZE];
    for (size_t i = 0; i < BLOCKS; i++) {
        CHECK(!ledger_is_full(&ledger, 1), "full at %zu blocks", i);
        SUCCEEDS(ledger_add(&ledger, i, block, SIZE));
    }
    CHECK(ledger_is_full(&ledger, BLOCKS / 2 - 1), "%zu bytes do not fill it", ledger.bytes);
    CHECK(!ledger_is_full(&ledger, BLOCKS / 2), "each worker may have two blocks");
    complete(3, block, SIZE - 1);
    CHECK(!ledger_is_full(&ledger, 1), "a smaller result makes no room");
    complete(4, block, SIZE);
    CHECK(ledger.bytes == LEDGER_BYTES - 1, "it counts %zu bytes", ledger.bytes);
    clear();
}

static void test_put_back(void)
{
    for (size_t i = 0; i < 5; i++)
        SUCCEEDS(ledger_add(&ledger, i, "b", 1));
    for (long i = 0; i < 4; i++)
        CHECK(take() == i, "block %ld is not next", i);
    ledger_put_back(&ledger, 3);
    ledger_put_back(&ledger, 0);
    ledger_put_back(&ledger, 1);
    complete(1, "r", 1);
    complete(2, "r", 1);
    ledger_put_back(&ledger, 2);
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
    SUCCEEDS(ledger_add(&ledger, block.index, bytes.bytes, bytes.size));
    SUCCEEDS(ledger_give_up(&ledger, ledger_open_entry(&ledger, 0), "hopeless"));
    bytes.size = 0;
    ledger_collect(&ledger, &bytes);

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
