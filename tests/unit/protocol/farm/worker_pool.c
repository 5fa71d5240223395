/* A pool whose workers the test plays, on the test's clock. */
#include "protocol/farm/worker_pool.h"

#include <string.h>

#include "protocol/schema/stream.h"
#include "tests/unit/check.h"

enum { MOST_WORKERS = 400, MOST_BLOCKS = 2000, FIRST_INDEX = 500 };
enum { STALL = 10, HANG = 100, VACANT = 1000 }; /* seconds */
enum { MIB = 1 << 20 };
#define MOMENT 1e-3

struct Peer {
    SessionView view;
    Stream input;            /* what the farm has sent, which must be sound streams */
    size_t got[MOST_BLOCKS]; /* the blocks in it, counted from FIRST_INDEX */
    size_t count, answered;  /* of those */
    Buffer output;           /* what the farm has yet to read */
    LinkState quality;
    Phrase reason;
    bool silent, released;
};

struct Port {
    Peer workers[MOST_WORKERS];
    size_t joined, accepted;
};

static Port network;
static WorkerPool pool;
static Arena arena;
static double now;
static size_t padding; /* bytes that are added to each result */

static Peer *accept_worker(Port *port)
{
    return port->accepted < port->joined ? &port->workers[port->accepted++] : NULL;
}

static SessionView view_worker(Port *port, const Peer *peer)
{
    (void)port;
    CHECK(!peer->released, "a peer is used after its release");
    SessionView view = peer->view;
    view.readable = peer->output.size;
    if (!peer->silent)
        view.heard_at = now;
    return view;
}

/* In small pieces, so that frames are cut. */
static size_t read_worker(Port *port, Peer *peer, void *bytes, size_t size)
{
    (void)port;
    size = size_min(size_min(size, 50 + padding), peer->output.size);
    memcpy(bytes, peer->output.bytes, size);
    buffer_drop(&peer->output, size);
    return size;
}

static Status write_worker(Port *port, Peer *peer, const void *bytes, size_t size)
{
    (void)port;
    CHECK(peer->quality == LINK_RUNNING, "a worker that was sent away gets more");
    for (size_t done = 0, run; done < size; done += run) {
        char *space;
        TRY(reader_space(&peer->input.reader, &space, &run));
        run = size_min(run, size - done);
        memcpy(space, (const char *)bytes + done, run);
        reader_commit(&peer->input.reader, run);
        Frame frame;
        do {
            Block block;
            TRY(stream_next(&peer->input, &frame, &block));
            if (frame.kind == FRAME_BLOCK && peer->count < MOST_BLOCKS)
                peer->got[peer->count++] = block.index - FIRST_INDEX;
        } while (frame.kind != FRAME_NONE);
    }
    return TB_OK;
}

static void finish_worker(Port *port, Peer *peer, LinkState state, const char *reason)
{
    (void)port;
    CHECK(peer->quality == LINK_RUNNING, "a worker is sent away twice");
    peer->quality = state;
    peer->reason = phrase("%s", reason);
}

static void release_worker(Port *port, Peer *peer)
{
    (void)port;
    peer->released = true;
}

/* The streams are tables of one column. */
static void pack_header(const char *column, Buffer *out)
{
    Map header = map_from(&arena, NULL);
    map_set(&header, "tb", value_count(1));
    map_set(&header, "kind", value_text("header"));
    map_set(&header, "content", value_text("table"));
    map_set(&header, "columns", value_texts(&arena, &column, 1));
    SUCCEEDS(frame_pack(&header.value, out));
}

static void pack_block(size_t number, double value, Buffer *out)
{
    Block block = block_create(&arena, FIRST_INDEX + number);
    block_set_rows(&block, &value, 1, 1);
    static const char zeros[MIB];
    if (value != 0 && padding > 0)
        map_set(&block.map, "padding", value_bytes(zeros, padding));
    SUCCEEDS(frame_pack(&block.map.value, out));
}

static void pass(double seconds)
{
    now += seconds;
    SUCCEEDS(pool_work(&pool, now));
}

static void add_blocks(size_t count)
{
    Buffer frame = {0};
    for (size_t i = 0; i < count; i++) {
        frame.size = 0;
        pack_block(pool.queue.next, 0, &frame);
        SUCCEEDS(queue_add(&pool.queue, FIRST_INDEX + pool.queue.next, frame.bytes, frame.size));
    }
    buffer_destroy(&frame);
}

static void begin_stream(size_t blocks)
{
    Buffer header = {0};
    pack_header("input", &header);
    SUCCEEDS(pool_begin(&pool, header.bytes, header.size, now));
    buffer_destroy(&header);
    add_blocks(blocks);
}

static void clear(void)
{
    pool_destroy(&pool);
    for (size_t i = 0; i < network.joined; i++) {
        CHECK(network.workers[i].released, "worker %zu is never released", i);
        reader_destroy(&network.workers[i].input.reader);
        buffer_destroy(&network.workers[i].output);
    }
    arena_destroy(&arena);
    memset(&arena, 0, sizeof arena);
    memset(&network, 0, sizeof network);
    memset(&pool, 0, sizeof pool);
}

static void start(size_t blocks)
{
    clear();
    now = 1;
    padding = 0;
    pool.peers = (Peers){&network,     accept_worker, view_worker,   read_worker,
                         write_worker, finish_worker, release_worker};
    pool.timeouts = (Timeouts){STALL, HANG, VACANT};
    begin_stream(blocks);
}

/* A worker that answers the header with this column; or not at all, for NULL. */
static Peer *join_with(const char *column)
{
    Peer *const worker = &network.workers[network.joined++];
    if (column)
        pack_header(column, &worker->output);
    pass(MOMENT);
    return worker;
}

static Peer *join(void)
{
    return join_with("result");
}

/* The result of block n is n + 1. */
static void answer(Peer *worker, size_t count)
{
    for (; count > 0 && worker->answered < worker->count; count--) {
        const size_t number = worker->got[worker->answered++];
        pack_block(number, (double)number + 1, &worker->output);
    }
    pass(MOMENT);
}

static void break_down(Peer *worker)
{
    worker->view.peer = LINK_FAILED;
    worker->view.reason = phrase("it crashed");
    pass(MOMENT);
}

static void hang(Peer *worker)
{
    (void)worker;
    pass(STALL + 1);
    pass(HANG);
}

static void vanish(Peer *worker)
{
    worker->view.unreachable = true;
    pass(MOMENT);
    worker->view.lost = true;
    pass(MOMENT);
}

/* Whether these are its unanswered blocks, as in "0 1". */
static bool holds(const Peer *worker, const char *blocks)
{
    Phrase list = {""};
    for (size_t i = worker->answered; i < worker->count; i++)
        list = phrase("%s%s%zu", list.text, i > worker->answered ? " " : "", worker->got[i]);
    return strcmp(list.text, blocks) == 0;
}

static bool was_told(const Peer *worker, LinkState quality, const char *words)
{
    return worker->quality == quality && strstr(worker->reason.text, words);
}

/* Whether the queue gives the result of each of its blocks, once and in order. */
static bool all_done(void)
{
    Buffer got = {0}, wanted = {0};
    for (size_t i = pool.queue.oldest; i < pool.queue.next; i++)
        pack_block(i, (double)i + 1, &wanted);
    queue_collect(&pool.queue, &got);
    const bool same =
        got.size > 0 && got.size == wanted.size && memcmp(got.bytes, wanted.bytes, got.size) == 0;
    buffer_destroy(&got);
    buffer_destroy(&wanted);
    return same;
}

static void test_order(void)
{
    start(300);
    Random random = random_create(1, 0);
    Peer *const workers[] = {join(), join(), join()};
    for (int turn = 0; turn < 600; turn++)
        answer(workers[random_bits(&random) % 3], random_bits(&random) % 4);
    CHECK(all_done(), "results are missing or out of order");
    CHECK(workers[0]->count + workers[1]->count + workers[2]->count == 300, "work is done twice");
    pool_dismiss(&pool, TB_OK, now);
    for (size_t i = 0; i < COUNT_OF(workers); i++) {
        CHECK(workers[i]->quality == LINK_DONE, "worker %zu is not sent home", i);
        SUCCEEDS(reader_finish(&workers[i]->input.reader));
    }
}

static void test_credit(void)
{
    start(MOST_BLOCKS);
    Peer *const worker = join();
    CHECK(holds(worker, "0 1"), "a newcomer does not get two blocks");
    for (int turn = 0; turn < 9; turn++)
        answer(worker, SIZE_MAX);
    CHECK(worker->count - worker->answered == 256, "a quick worker is not at the most credit");
    now += 1;
    answer(worker, SIZE_MAX);
    CHECK(worker->count - worker->answered == 2, "a slow worker is not at the least credit");
}

static void test_death(void)
{
    start(3);
    Peer *const dead = join(), *const busy = join(), *const doubtful = join();
    doubtful->silent = true;
    break_down(dead);
    CHECK(was_told(dead, LINK_LEFT, "it crashed") && pool.count == 2, "it is not dropped");
    pass(MOMENT);
    CHECK(holds(busy, "2"), "a suspect joins another block");
    CHECK(holds(doubtful, ""), "a suspect goes to a worker that may be dead too");
    answer(busy, 1);
    CHECK(holds(busy, "0"), "the first suspect is not alone");
    answer(busy, 1);
    answer(busy, 1);
    CHECK(all_done(), "the dead worker's blocks are lost");
    CHECK(!dead->released, "it has no time to hear that it is dropped");
    pass(STALL);
    CHECK(dead->released, "it is kept for ever");
}

/* Block 0 brings three workers to this end, and block 1 is innocent. */
static void test_suspect(void (*fate)(Peer *), const char *words)
{
    start(2);
    for (int deaths = 0; deaths < 3; deaths++) {
        Peer *const worker = join();
        CHECK(holds(worker, deaths == 0 ? "0 1" : "0"), "after %d times \"%s\"", deaths, words);
        fate(worker);
        CHECK(was_told(worker, LINK_LEFT, words), "it was told \"%s\"", worker->reason.text);
    }
    Buffer out = {0};
    queue_collect(&pool.queue, &out);
    CHECK(out.size > 0 && memmem(out.bytes, out.size, "killed or hung", 14), "it is not given up");
    buffer_destroy(&out);
    answer(join(), 1);
    CHECK(all_done(), "the innocent block is lost");
}

static void test_stall(void)
{
    start(2);
    Peer *const slow = join(), *const other = join();
    pass(STALL - 1);
    pass(MOMENT);
    CHECK(holds(other, ""), "the blocks are shared too soon");
    pass(1);
    pass(MOMENT);
    CHECK(holds(other, "0 1") && slow->quality == LINK_RUNNING, "the blocks are not shared");
    answer(other, 2);
    CHECK(all_done(), "the farm waits for the slow worker");
    other->view.unreachable = true;
    add_blocks(1);
    pack_block(slow->got[slow->answered++], -1, &slow->output);
    pass(MOMENT);
    CHECK(holds(other, ""), "a worker that cannot be reached gets a block");
    CHECK(holds(slow, "1 2"), "a worker that answers again gets no more");
    answer(slow, 2);
    CHECK(all_done(), "a late result counts");
}

static void test_death_after_stall(void)
{
    start(1);
    Peer *const slow = join();
    pass(STALL + 1);
    add_blocks(1);
    pass(MOMENT);
    CHECK(holds(slow, "0"), "a stalled worker gets more");
    Peer *const other = join();
    break_down(slow);
    CHECK(holds(other, "0 1") && holds(join(), ""), "its block is shared a second time");
}

static void test_hang(void)
{
    start(0);
    Peer *const idle = join(), *const mute = join_with(NULL);
    pass(HANG - 1);
    add_blocks(1);
    pass(MOMENT);
    CHECK(holds(mute, "") && mute->quality == LINK_RUNNING, "a worker that owes its header");
    pass(2);
    CHECK(was_told(mute, LINK_LEFT, "--block-timeout"), "a header may take for ever");
    CHECK(holds(idle, "0") && idle->quality == LINK_RUNNING, "time without work counts as a hang");
}

static void test_wrong_output(void)
{
    start(2);
    Peer *const swapping = join(), *const different = join_with("resulT");
    CHECK(
        was_told(different, LINK_FAILED, "its columns[0] is \"resulT\", the first's is \"result\""),
        "it was told \"%s\"", different->reason.text);
    pack_block(1, 2, &swapping->output);
    pass(MOMENT);
    CHECK(was_told(swapping, LINK_FAILED, "in order"), "results may change places");
    Peer *const inventing = join();
    CHECK(holds(inventing, "0 1"), "blocks are blamed for a wrong worker");
    answer(inventing, 2);
    pack_block(2, 3, &inventing->output);
    pass(MOMENT);
    CHECK(was_told(inventing, LINK_FAILED, "one block for each"), "a block from nowhere passes");
    Peer *const repeating = join(), *const babbling = join();
    SUCCEEDS(frame_pack_end(&arena, NULL, 0, &repeating->output));
    pack_header("result", &repeating->output);
    buffer_puts(&babbling->output, "this is no stream\n");
    pass(MOMENT);
    CHECK(was_told(repeating, LINK_FAILED, "more streams"), "a stream from nowhere passes");
    CHECK(babbling->quality == LINK_FAILED, "text passes");
    CHECK(all_done(), "a wrong result is kept");
}

/* A worker answers the first stream's header only when the second has begun. */
static void test_next_stream(void)
{
    start(1);
    Peer *const late = join_with(NULL), *const first = join();
    answer(first, 1);
    CHECK(all_done(), "the first stream is not finished");
    begin_stream(1);
    pack_header("result", &late->output);
    pass(MOMENT);
    CHECK(pool.result_header.size == 0, "an old header counts for the new stream");
    CHECK(holds(first, "") && holds(late, ""), "a block goes out before the header is answered");
    SUCCEEDS(frame_pack_end(&arena, NULL, 0, &late->output));
    pack_header("second", &late->output);
    pass(MOMENT);
    answer(late, 1);
    CHECK(all_done() && first->input.reader.streams == 2, "the second stream is not finished");
    pool_dismiss(&pool, FAIL(TB_BAD_DATA, "the input is cut"), now);
    CHECK(was_told(first, LINK_FAILED, "the input is cut"), "the failure is not passed on");
}

static void test_no_worker(void)
{
    start(0);
    break_down(join());
    pass(2 * VACANT); /* without work, none is missed */
    add_blocks(1);
    pass(VACANT - 1);
    CHECK(pool_work(&pool, now + 2) == TB_SYSTEM && strstr(status_message(), "no worker"),
          "the farm waits for ever");
}

/* With one worker at a time, 15 failures in a row are borne; a result starts the count anew. */
static void test_failing_pipeline(void)
{
    start(1);
    break_down(join_with(NULL));
    Peer *const good = join();
    answer(good, 1);
    break_down(good);
    vanish(join_with(NULL)); /* which is no failure of the pipeline */
    for (int i = 0; i < 7; i++) {
        break_down(join_with(NULL));
        hang(join_with(NULL));
    }
    join_with(NULL)->view.peer = LINK_FAILED;
    CHECK(pool_work(&pool, now) == TB_BAD_DATA && strstr(status_message(), "16 times in a row"),
          "the farm tries for ever");
}

/* One worker at a time, which dies of the blocks from `bad` to before `good`, until the queue is
 * empty or the pool fails. Counts the blocks that go on empty. */
static Status work_with_bad_blocks(size_t bad, size_t good, size_t *empty)
{
    Buffer out = {0};
    Status status = TB_OK;
    Peer *worker = join();
    while (status == TB_OK && !queue_is_empty(&pool.queue) && network.joined < MOST_WORKERS) {
        if (worker->quality != LINK_RUNNING)
            worker = join();
        const size_t next = worker->got[worker->answered];
        if (worker->answered < worker->count && next >= bad && next < good)
            worker->view.peer = LINK_FAILED;
        else
            answer(worker, 1);
        now += MOMENT;
        status = pool_work(&pool, now);
        queue_collect(&pool.queue, &out);
    }
    *empty = 0;
    for (size_t at = 0; at + 6 <= out.size; at++)
        *empty += memcmp(out.bytes + at, "killed", 6) == 0;
    buffer_destroy(&out);
    return status;
}

static void test_run_of_bad_blocks(size_t blocks, size_t bad, size_t good)
{
    size_t empty;
    start(blocks);
    pool.diagnosis.all_read = true;
    SUCCEEDS(work_with_bad_blocks(bad, good, &empty));
    CHECK(queue_is_empty(&pool.queue) && empty == good - bad,
          "%zu blocks are empty for those from %zu to %zu", empty, bad, good);
}

static void test_pipeline_that_can_do_nothing(void)
{
    size_t empty;
    start(1000);
    CHECK(work_with_bad_blocks(0, SIZE_MAX, &empty) == TB_BAD_DATA && empty < 10, "it never works");
    start(1000);
    Peer *const worker = join();
    answer(worker, 1);
    break_down(worker);
    CHECK(work_with_bad_blocks(0, SIZE_MAX, &empty) == TB_BAD_DATA && empty < 10, "it has broken");
    start(20); /* of a live stream, which may get better */
    SUCCEEDS(work_with_bad_blocks(0, SIZE_MAX, &empty));
    CHECK(empty == 20, "%zu of the first 20 blocks are empty", empty);
}

/* Results of 1 MiB pile up behind a slow worker's block, from the start or after small ones. */
static void test_bound_on_results(int small_turns)
{
    start(100);
    Peer *const slow = join(), *const quick = join();
    for (int turn = 0; turn < 10; turn++) {
        padding = turn < small_turns ? 0 : MIB;
        answer(quick, SIZE_MAX);
    }
    CHECK(pool.queue.bytes > QUEUE_BYTES / 2 && pool.queue.bytes < QUEUE_BYTES + 2 * MIB,
          "the queue holds %zu bytes", pool.queue.bytes);
    Buffer out = {0};
    for (int turn = 0; turn < 100; turn++) {
        answer(slow, SIZE_MAX);
        answer(quick, SIZE_MAX);
        out.size = 0;
        queue_collect(&pool.queue, &out);
    }
    buffer_destroy(&out);
    CHECK(queue_is_empty(&pool.queue), "blocks that were held back are lost");
    CHECK(small_turns > 0 || slow->count + quick->count == 100, "work is done twice");
}

int main(void)
{
    test_order();
    test_credit();
    test_death();
    test_suspect(break_down, "it crashed");
    test_suspect(hang, "--block-timeout");
    test_suspect(vanish, "silent");
    test_stall();
    test_death_after_stall();
    test_hang();
    test_wrong_output();
    test_next_stream();
    test_no_worker();
    test_failing_pipeline();
    test_run_of_bad_blocks(100, 10, 70);
    test_run_of_bad_blocks(100, 0, 60);
    test_run_of_bad_blocks(70, 10, 70);
    test_pipeline_that_can_do_nothing();
    test_bound_on_results(0);
    test_bound_on_results(4);
    clear();
    return failures > 0;
}
