/* One ZeroMQ socket and the sessions that run over it. A thread of its own keeps them alive while
 * the tool is busy or blocked, so that a slow peer is never taken for a dead one. That thread
 * also tells the peers when a signal ends the process. */
#pragma once

#include <poll.h>

#include "protocol/link/session.h"

typedef struct Port Port;
typedef struct Peer Peer;

/* Called from the port's thread, now and then, while the tool is not inside the port. */
typedef void (*PortWatcher)(void *context);

/* With `many` the endpoint always binds, and peers come through port_accept. Otherwise there is one
 * from the start, and later ones are turned away. `watcher` may be NULL. */
MUST_CHECK Status port_open(const char *endpoint, Role role, bool many, PortWatcher watcher,
                            void *context, Port **port);
void port_close(Port *port);

/* A peer that has not been handed out yet, or NULL. */
Peer *port_accept(Port *port);

/* From now on turn newcomers away; a farm does so with this final state. */
void port_stop_accepting(Port *port, LinkState farewell);

/* Forget a peer. Should it speak again, it is told that we have left. */
void port_release(Port *port, Peer *peer);

/* Seconds for port_wait, for a caller with no deadline of its own. */
#define UNTIL_NEWS 1.0

/* Wait until there is news, one of at most two other descriptors is ready, or `seconds` are over.
 * It may return sooner, so call it in a loop. */
void port_wait(Port *port, double seconds, struct pollfd *others, size_t count);

SessionView peer_view(Port *port, const Peer *peer);

/* Neither waits. Writing queues without bound, so watch the view's backlog. */
MUST_CHECK Status peer_write(Port *port, Peer *peer, const void *bytes, size_t size);
size_t peer_read(Port *port, Peer *peer, void *bytes, size_t size);

/* Mark the end of what we write; and tell the peer how we finished. `reason` may be NULL. */
void peer_end(Port *port, Peer *peer);
void peer_finish(Port *port, Peer *peer, LinkState state, const char *reason);

/* Give up on what the peer has not taken yet, and fail. */
void peer_abandon(Port *port, Peer *peer, const char *reason);

/* Seconds that a peer which may be gone gets to confirm our final state. */
#define LAST_WORD 0.2

/* Wait, at most `seconds`, until every peer has seen our final state or is gone. */
void port_settle(Port *port, double seconds);

/* The message for a peer that is lost. */
MUST_CHECK Status port_lost(Port *port, const SessionView *view);
