/* Two sessions, joined by a network that loses what the test tells it to, on the test's clock. The
 * figures are those of LINK.md. */
#include "protocol/link/session.h"

#include <string.h>

#include "tests/unit/check.h"

enum { MIB = 1 << 20 };

#define TIMEOUT 30.0
#define HEARTBEAT 0.26 /* just over the longest interval */

typedef struct {
    Session session;
    Session *other;
    double loss;           /* the share of its messages that vanish */
    bool blocked;          /* the network takes none */
    size_t data, statuses; /* messages that it has sent */
} Side;

static Side writer, reader;
static double now;
static Random chance;
static char source[12 * MIB], sink[sizeof source];

static bool carry(void *context, zmq_msg_t *raw)
{
    Side *const side = context;
    Message message = {0};
    if (side->blocked)
        return false;
    CHECK(message_decode(zmq_msg_data(raw), zmq_msg_size(raw), &message), "a malformed message");
    if (message.bits & BIT_DATA)
        side->data++;
    else
        side->statuses++;
    if (random_uniform(&chance) >= side->loss)
        session_receive(side->other, &message, raw, now);
    return true;
}

/* Let time pass, and each side speak twice: enough for a question and its answer either way. */
static void pass(double seconds)
{
    now += seconds;
    for (int turn = 0; turn < 2; turn++) {
        session_transmit(&writer.session, carry, &writer, now);
        session_transmit(&reader.session, carry, &reader, now);
    }
}

static void meet(double reader_timeout)
{
    session_clear(&writer.session);
    session_clear(&reader.session);
    writer = (Side){.other = &reader.session};
    reader = (Side){.other = &writer.session};
    now = 100;
    session_init(&writer.session, ROLE_WRITER, 11, TIMEOUT, now);
    session_init(&reader.session, ROLE_READER, 22, reader_timeout, now);
    pass(0);
    CHECK(writer.session.view.paired && reader.session.view.paired, "they have not met");
    writer.statuses = reader.statuses = 0;
}

static void put(size_t size)
{
    SUCCEEDS(session_write(&writer.session, source + writer.session.written, size));
}

static size_t get(size_t size)
{
    return session_read(&reader.session, sink + reader.session.consumed, size);
}

static void finish(Side *side, LinkState state, const char *reason)
{
    side->session.state = state;
    side->session.reason = phrase("%s", reason);
    side->session.urgent = true;
}

/* Writes and reads of any size, with data and statuses lost both ways. */
static void test_random_loss(double loss)
{
    enum { SIZE = 6 * MIB, MOST_TURNS = 20000 };
    meet(TIMEOUT);
    memset(sink, 0, SIZE);
    writer.loss = reader.loss = loss;
    const SessionView *const view = &reader.session.view;
    for (int turn = 0; turn < MOST_TURNS && (!view->ended || view->readable > 0); turn++) {
        put(size_min(random_bits(&chance) % 400000, SIZE - writer.session.written));
        writer.session.ending = writer.session.written == SIZE;
        pass(0.1);
        get(random_bits(&chance) % 200000);
    }
    CHECK(view->ended && reader.session.consumed == SIZE && memcmp(source, sink, SIZE) == 0,
          "at a loss of %g, %zu bytes came", loss, (size_t)reader.session.consumed);
}

static void test_resend(void)
{
    meet(TIMEOUT);
    put(10);
    pass(0);
    writer.loss = 1;
    put(20);
    pass(0);
    writer.loss = 0;
    put(30);
    pass(0);
    CHECK(reader.session.view.readable == 60, "the gap is not filled at once");
    CHECK(writer.data == 5, "%zu messages, not three and the last two again", writer.data);

    /* No data follow this loss, so only a heartbeat can show it. */
    writer.loss = 1;
    put(40);
    pass(0);
    writer.loss = 0;
    pass(HEARTBEAT);
    CHECK(get(1000) == 100 && memcmp(source, sink, 100) == 0, "the last message stays lost");
}

/* Every message after a gap shows it, but each request makes the sender go back. */
static void test_one_request_for_a_gap(void)
{
    meet(TIMEOUT);
    writer.loss = reader.loss = 1;
    put(10);
    pass(0);
    writer.loss = 0;
    for (int i = 0; i < 50; i++) {
        put(10);
        pass(0.001);
    }
    CHECK(reader.statuses == 1, "%zu requests within one heartbeat", reader.statuses);
}

/* A message of data that the writer's session did not make. */
static void inject(uint64_t offset, size_t size)
{
    zmq_msg_t raw;
    CHECK(zmq_msg_init_size(&raw, MESSAGE_HEAD + size) == 0, "out of memory");
    message_encode(&(Message){ROLE_WRITER, .bits = BIT_DATA, .from = 11, .offset = offset},
                   zmq_msg_data(&raw));
    carry(&writer, &raw);
    zmq_msg_close(&raw);
}

static void test_repeated_data(void)
{
    meet(TIMEOUT);
    inject(0, 10);
    inject(0, 10);
    CHECK(reader.session.view.readable == 10, "a message that comes twice counts twice");
}

static void test_end_before_the_data(void)
{
    meet(TIMEOUT);
    inject(0, 10);
    const Message early = {ROLE_WRITER, .bits = BIT_END, .from = 11, .to = 22, .offset = 5};
    session_receive(&reader.session, &early, NULL, now);
    CHECK(!reader.session.view.ended, "an end that lies within the data is believed");
}

static bool decodes(Message message, size_t size)
{
    char head[MESSAGE_HEAD];
    message_encode(&message, head);
    return message_decode(head, size, &message);
}

static void test_foreign_messages(void)
{
    CHECK(decodes((Message){ROLE_WORKER, LINK_LEFT, .from = 1}, MESSAGE_HEAD), "a sound one");
    CHECK(!decodes((Message){.from = 1}, MESSAGE_HEAD - 1), "a short one");
    CHECK(!decodes((Message){.role = ROLES, .from = 1}, MESSAGE_HEAD), "an unknown role");
    CHECK(!decodes((Message){.state = LINK_STATES, .from = 1}, MESSAGE_HEAD), "an unknown state");
    CHECK(!decodes((Message){.from = 0}, MESSAGE_HEAD), "one without a name");
}

static void test_blocked_network(void)
{
    meet(TIMEOUT);
    writer.blocked = true;
    put(10);
    pass(0);
    writer.blocked = false;
    pass(0);
    CHECK(reader.session.view.readable == 10, "what the network refused counts as sent");
}

/* The window is `window` messages of `size` bytes, and opens by quarters. */
static void test_window(size_t size, size_t window)
{
    meet(TIMEOUT);
    for (size_t i = 0; i < 2 * window; i++)
        put(size);
    pass(HEARTBEAT);
    CHECK(writer.data == window, "%zu messages of %zu bytes are out", writer.data, size);
    get(size * window / 4 - 1);
    pass(0);
    CHECK(writer.data == window, "the window opens before a quarter is consumed");
    get(1);
    pass(0);
    CHECK(writer.data == window + window / 4, "%zu messages after a quarter", writer.data);
    const SessionView *const view = &writer.session.view;
    CHECK(view->chunks == 2 * window - window / 4 && view->backlog == view->chunks * size,
          "%zu messages are kept", view->chunks);
}

/* A sender that ignores the window cannot fill the receiver's memory. */
static void test_flood(size_t size, size_t window)
{
    meet(TIMEOUT);
    for (size_t i = 0; i < 3 * window; i++)
        inject(i * size, size);
    CHECK(reader.session.view.readable == 2 * window * size, "it holds %zu bytes",
          (size_t)reader.session.view.readable);
}

/* Both sides keep to the shorter timeout. */
static void test_heartbeats(double timeout, size_t per_second)
{
    meet(timeout);
    for (int tick = 0; tick < 1050; tick++)
        pass(0.001);
    CHECK(writer.statuses == per_second && reader.statuses == per_second, "%zu and %zu statuses",
          writer.statuses, reader.statuses);
    CHECK(now - reader.session.view.heard_at < 1.0 / (double)per_second, "they are not heard");
}

/* Neither the end nor a failure overtakes data, whether these are lost or held by the window. */
static void test_final_state_follows_data(size_t size, double loss)
{
    meet(TIMEOUT);
    const SessionView *const view = &reader.session.view;
    writer.loss = loss;
    put(size);
    pass(0);
    writer.loss = 0;
    reader.blocked = true;
    writer.session.ending = true;
    finish(&writer, LINK_FAILED, "the disk is full");
    pass(HEARTBEAT);
    CHECK(!view->ended && view->peer == LINK_RUNNING, "it is over before %zu bytes came", size);
    reader.blocked = false;
    get(size);
    pass(HEARTBEAT);
    CHECK(reader.session.received == size && view->ended && view->peer == LINK_FAILED, "no end");
    CHECK(strcmp(view->reason.text, "the disk is full") == 0, "it says %s", view->reason.text);
}

static void test_final_state_is_repeated(LinkState state)
{
    meet(TIMEOUT);
    reader.loss = 1;
    finish(&reader, state, "");
    pass(HEARTBEAT);
    CHECK(!reader.session.view.seen, "a state that was lost counts as seen");
    reader.loss = 0;
    pass(HEARTBEAT);
    CHECK(writer.session.view.peer == state && reader.session.view.seen, "it is not confirmed");
    put(10);
    finish(&reader, state == LINK_DONE ? LINK_FAILED : LINK_DONE, "");
    pass(HEARTBEAT);
    CHECK(writer.data == 0, "data go to a peer that has finished");
    CHECK(writer.session.view.peer == state, "a final state has changed");
}

int main(void)
{
    chance = random_create(1, 0);
    for (size_t i = 0; i < sizeof source; i += sizeof(uint64_t))
        memcpy(source + i, &(uint64_t){random_bits(&chance)}, sizeof(uint64_t));
    test_random_loss(0);
    test_random_loss(0.05);
    test_random_loss(0.5);
    test_resend();
    test_one_request_for_a_gap();
    test_repeated_data();
    test_end_before_the_data();
    test_foreign_messages();
    test_blocked_network();
    test_window(MIB / 4, 16);
    test_window(8, 1024);
    test_flood(MIB / 4, 16);
    test_flood(8, 1024);
    test_heartbeats(TIMEOUT, 4);
    test_heartbeats(1, 10);
    test_final_state_follows_data(10, 1);
    test_final_state_follows_data((size_t)5 * MIB, 0);
    test_final_state_is_repeated(LINK_DONE);
    test_final_state_is_repeated(LINK_FAILED);
    test_final_state_is_repeated(LINK_LEFT);
    session_clear(&writer.session);
    session_clear(&reader.session);
    return failures > 0;
}
