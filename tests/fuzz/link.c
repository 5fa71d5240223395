/* Messages from a hostile peer, each after a byte that gives its length, into a session that is
 * sending and receiving. */
#include <string.h>

#include "lib/base/numbers.h"
#include "protocol/link/session.h"
#include "tests/fuzz/fuzz.h"

static bool check_sent(void *context, zmq_msg_t *raw)
{
    Message message;
    (void)context;
    HOLDS(message_decode(zmq_msg_data(raw), zmq_msg_size(raw), &message));
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Session session;
    char bytes[40] = {0};
    double now = 0;
    session_init(&session, ROLE_FARM, 1, 30, now);
    for (size_t at = 0, length; at < size; at += 1 + length) {
        length = size_min(data[at], size - at - 1);
        zmq_msg_t raw;
        Message message;
        HOLDS(zmq_msg_init_size(&raw, length) == 0);
        memcpy(zmq_msg_data(&raw), data + at + 1, length);
        if (message_decode(zmq_msg_data(&raw), length, &message))
            session_receive(&session, &message, &raw, now += 0.1);
        zmq_msg_close(&raw);
        HOLDS(session_write(&session, bytes, length % 8) == TB_OK);
        session_transmit(&session, check_sent, NULL, now);
        session_read(&session, bytes, length % sizeof bytes);
        HOLDS(session.consumed <= session.received && session.acknowledged <= session.written);
        HOLDS(session.in_flight <= session.outgoing.count);
    }
    session_clear(&session);
    return 0;
}
