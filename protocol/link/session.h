/* Two byte streams, one each way, between two peers, over messages that may be lost when a
 * connection breaks. Bytes are kept until the other side has consumed them, which also bounds the
 * memory of both. This is only the bookkeeping: a Port moves the messages and holds the lock. */
#pragma once

#include <zmq.h>

#include "lib/base/status.h"
#include "lib/base/text.h"
#include "protocol/link/message.h"

/* What a sender may have out and unconsumed. */
enum { WINDOW_BYTES = 4 << 20, WINDOW_CHUNKS = 1024 };

typedef struct Chunk Chunk;

typedef struct {
    Chunk *first, *last;
    size_t count;
} ChunkList;

/* What the application may know of a session. */
typedef struct {
    bool paired;
    bool lost;                  /* silent for longer than the timeout, or never there */
    bool unreachable;           /* its connection is down just now */
    bool ended;                 /* all of the peer's stream has come */
    bool seen;                  /* the peer knows of our final state */
    LinkState peer;             /* final only once all that it sent before has come */
    uint64_t readable, backlog; /* bytes to read; bytes written but not yet consumed */
    size_t chunks;              /* of that backlog */
    double heard_at;
    double moved_at; /* when data of ours were last known to be on their way */
    Phrase reason;   /* of the peer's failure */
} SessionView;

typedef struct {
    Role role;
    uint64_t name, peer_name;
    double timeout, interval, spoke_at, asked_at;
    SessionView view;
    LinkState state;
    Phrase reason;
    bool ending;    /* nothing more will be written */
    bool abandoned; /* the final state does not wait for what is unsent */
    bool urgent;    /* a status is due at once */
    bool gap;       /* the next status asks for a resend */

    ChunkList outgoing;
    Chunk *unsent;
    size_t in_flight; /* chunks before `unsent` */
    uint64_t written, acknowledged;

    ChunkList incoming;
    uint64_t received, consumed, reported;
    size_t unreported_chunks;
} Session;

/* Gives a message to the network; false if it cannot take one now. */
typedef bool (*Sender)(void *context, zmq_msg_t *message);

void session_init(Session *session, Role role, uint64_t name, double timeout, double now);
void session_clear(Session *session);

/* Take a decoded message, and perhaps the contents of `raw`, which holds it. */
void session_receive(Session *session, const Message *message, zmq_msg_t *raw, double now);

/* Send what is due: data within the window, and a status for news or as a heartbeat. */
void session_transmit(Session *session, Sender send, void *context, double now);

/* Fail without waiting for room in the window, unless the peer has been sent a final state. */
void session_abandon(Session *session, const char *reason);

/* Queue a copy of the bytes, whatever the window. */
MUST_CHECK Status session_write(Session *session, const char *bytes, size_t size);

/* Take up to `size` of the bytes that have come, and return how many. */
size_t session_read(Session *session, char *bytes, size_t size);
