#include "protocol/link/session.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/numbers.h"

/* Seconds between statuses: the least, which is also that of greetings, and the most. Within these,
 * so many go out in a timeout that the loss of a few does no harm. */
#define GREETING_INTERVAL 0.01
#define LONGEST_INTERVAL 0.25
enum { HEARTBEATS_PER_TIMEOUT = 10 };

/* Consumption is reported in quarters of the window, so that the sender need not run dry. */
enum { REPORT_BYTES = WINDOW_BYTES / 4, REPORT_CHUNKS = WINDOW_CHUNKS / 4 };

/* What is kept unread. Only a sender that ignores the window gets this far. */
enum { MOST_UNREAD_BYTES = 2 * WINDOW_BYTES, MOST_UNREAD_CHUNKS = 2 * WINDOW_CHUNKS };

struct Chunk {
    zmq_msg_t message;
    Chunk *next;
    uint64_t offset;
    size_t size;
};

static void list_append(ChunkList *list, Chunk *chunk)
{
    chunk->next = NULL;
    if (list->last)
        list->last->next = chunk;
    else
        list->first = chunk;
    list->last = chunk;
    list->count++;
}

static void list_drop_first(ChunkList *list)
{
    Chunk *const chunk = list->first;
    list->first = chunk->next;
    if (--list->count == 0)
        list->last = NULL;
    zmq_msg_close(&chunk->message);
    free(chunk);
}

static double heartbeat_interval(double timeout)
{
    return clamp(timeout / HEARTBEATS_PER_TIMEOUT, GREETING_INTERVAL, LONGEST_INTERVAL);
}

void session_init(Session *session, Role role, uint64_t name, double timeout, double now)
{
    *session = (Session){.role = role,
                         .name = name,
                         .timeout = timeout,
                         .interval = GREETING_INTERVAL,
                         .view = {.heard_at = now, .moved_at = now}};
}

void session_clear(Session *session)
{
    while (session->outgoing.first)
        list_drop_first(&session->outgoing);
    while (session->incoming.first)
        list_drop_first(&session->incoming);
    session->unsent = NULL;
}

static uint64_t sent_so_far(const Session *session)
{
    return session->unsent ? session->unsent->offset : session->written;
}

static void update_view(Session *session)
{
    session->view.readable = session->received - session->consumed;
    session->view.backlog = session->written - session->acknowledged;
    session->view.chunks = session->outgoing.count;
}

static void take_data(Session *session, const Message *message, zmq_msg_t *raw)
{
    const bool room = session->incoming.count < MOST_UNREAD_CHUNKS &&
                      session->received - session->consumed < MOST_UNREAD_BYTES;
    if (message->offset != session->received || message->size == 0 || !room || session->view.ended)
        return;
    /* A chunk that finds no memory is as good as lost, and will be asked for again. */
    Chunk *const chunk = malloc(sizeof *chunk);
    if (!chunk)
        return;
    chunk->offset = message->offset;
    chunk->size = message->size;
    zmq_msg_init(&chunk->message);
    zmq_msg_move(&chunk->message, raw);
    list_append(&session->incoming, chunk);
    session->received += chunk->size;
}

static void take_acknowledgement(Session *session, const Message *message)
{
    ChunkList *const list = &session->outgoing;
    while (list->first && list->first->offset + list->first->size <= message->consumed) {
        session->acknowledged += list->first->size;
        if (session->unsent == list->first)
            session->unsent = list->first->next;
        else
            session->in_flight--;
        list_drop_first(list);
    }
    if (!(message->bits & BIT_RESEND))
        return;
    session->in_flight = 0;
    for (session->unsent = list->first;
         session->unsent && session->unsent->offset < message->received;
         session->unsent = session->unsent->next)
        session->in_flight++;
}

static void take_status(Session *session, const Message *message)
{
    SessionView *const view = &session->view;
    session->interval =
        heartbeat_interval(fmin(session->timeout, (double)message->timeout_ms / 1000));
    session->urgent |= message->to == 0;
    take_acknowledgement(session, message);
    view->seen |= session->state != LINK_RUNNING && message->bits & BIT_SEEN;
    if (message->offset > session->received)
        return;
    view->ended |= message->bits & BIT_END && message->offset == session->received;
    if (message->state == LINK_RUNNING)
        return;
    session->urgent |= !(message->bits & BIT_SEEN) || view->peer == LINK_RUNNING;
    if (view->peer != LINK_RUNNING)
        return;
    view->peer = message->state;
    view->reason =
        phrase("%.*s", (int)size_min(message->size, sizeof view->reason), message->payload);
}

void session_receive(Session *session, const Message *message, zmq_msg_t *raw, double now)
{
    session->urgent |= !session->view.paired;
    session->peer_name = message->from;
    session->view.paired = true;
    session->view.unreachable = false;
    session->view.heard_at = now;
    /* Messages keep their order, so one from further on shows that some were lost. */
    if (message->offset > session->received && now - session->asked_at > session->interval)
        session->gap = true;
    if (message->bits & BIT_DATA)
        take_data(session, message, raw);
    else
        take_status(session, message);
    if (!(message->bits & BIT_DATA) && message->received < sent_so_far(session))
        session->view.moved_at = now;
    update_view(session);
}

/* The end, or a writer's final state, counts from the last byte written. */
static LinkState state_to_tell(const Session *session)
{
    const bool owes_data =
        session->role == ROLE_WRITER && session->unsent && session->view.peer == LINK_RUNNING;
    return owes_data && !session->abandoned ? LINK_RUNNING : session->state;
}

void session_abandon(Session *session, const char *reason)
{
    if (state_to_tell(session) != LINK_RUNNING)
        return;
    if (session->state != LINK_FAILED) /* an earlier failure is the better reason */
        session->reason = phrase("%s", reason);
    session->state = LINK_FAILED;
    session->abandoned = session->urgent = true;
}

static bool send_status(Session *session, Sender send, void *context)
{
    const bool all_sent = !session->unsent;
    const LinkState state = state_to_tell(session);
    const Message status = {.role = session->role,
                            .state = state,
                            .bits = (session->ending && all_sent ? BIT_END : 0) |
                                    (session->gap ? BIT_RESEND : 0) |
                                    (session->view.peer != LINK_RUNNING ? BIT_SEEN : 0),
                            .from = session->name,
                            .to = session->peer_name,
                            .offset = sent_so_far(session),
                            .received = session->received,
                            .consumed = session->consumed,
                            .timeout_ms = (uint64_t)(1000 * session->timeout)};
    const size_t length = state == LINK_FAILED ? strlen(session->reason.text) : 0;
    zmq_msg_t message;
    if (zmq_msg_init_size(&message, MESSAGE_HEAD + length) != 0)
        return false;
    message_encode(&status, zmq_msg_data(&message));
    memcpy((char *)zmq_msg_data(&message) + MESSAGE_HEAD, session->reason.text, length);
    const bool sent = send(context, &message);
    zmq_msg_close(&message);
    return sent;
}

void session_transmit(Session *session, Sender send, void *context, double now)
{
    while (session->view.paired && session->view.peer == LINK_RUNNING && session->unsent &&
           session->in_flight < WINDOW_CHUNKS &&
           session->unsent->offset - session->acknowledged < WINDOW_BYTES) {
        zmq_msg_t copy; /* shares the bytes */
        zmq_msg_init(&copy);
        const bool sent =
            zmq_msg_copy(&copy, &session->unsent->message) == 0 && send(context, &copy);
        zmq_msg_close(&copy);
        if (!sent)
            break;
        session->unsent = session->unsent->next;
        session->in_flight++;
        session->view.moved_at = now;
        session->urgent |= !session->unsent && (session->ending || session->state != LINK_RUNNING);
    }
    const bool news = session->urgent || session->gap ||
                      session->consumed - session->reported >= REPORT_BYTES ||
                      session->unreported_chunks >= REPORT_CHUNKS;
    if ((!news && now - session->spoke_at < session->interval) ||
        !send_status(session, send, context))
        return;
    session->spoke_at = now;
    if (session->gap)
        session->asked_at = now;
    session->reported = session->consumed;
    session->unreported_chunks = 0;
    session->urgent = session->gap = false;
}

Status session_write(Session *session, const char *bytes, size_t size)
{
    for (size_t run; size > 0; bytes += run, size -= run) {
        run = size_min(size, LARGEST_PAYLOAD);
        Chunk *const chunk = malloc(sizeof *chunk);
        if (!chunk || zmq_msg_init_size(&chunk->message, MESSAGE_HEAD + run) != 0) {
            free(chunk);
            return FAIL(TB_NO_MEMORY, "out of memory");
        }
        chunk->offset = session->written;
        chunk->size = run;
        message_encode(&(Message){session->role, .bits = BIT_DATA, .from = session->name,
                                  .offset = chunk->offset},
                       zmq_msg_data(&chunk->message));
        memcpy((char *)zmq_msg_data(&chunk->message) + MESSAGE_HEAD, bytes, run);
        list_append(&session->outgoing, chunk);
        if (!session->unsent)
            session->unsent = chunk;
        session->written += run;
    }
    update_view(session);
    return TB_OK;
}

size_t session_read(Session *session, char *bytes, size_t size)
{
    size_t done = 0;
    for (Chunk *chunk; done < size && (chunk = session->incoming.first);) {
        const size_t skipped = session->consumed - chunk->offset;
        const size_t run = size_min(size - done, chunk->size - skipped);
        memcpy(bytes + done, (char *)zmq_msg_data(&chunk->message) + MESSAGE_HEAD + skipped, run);
        done += run;
        session->consumed += run;
        if (skipped + run < chunk->size)
            break;
        list_drop_first(&session->incoming);
        session->unreported_chunks++;
    }
    update_view(session);
    return done;
}
