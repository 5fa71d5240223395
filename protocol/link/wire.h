/* The socket under a Port: a ROUTER where we bind, so that strangers cannot take a turn, and a
 * DEALER where we connect. Only wire_poll waits for messages, and nothing is safe for two threads
 * at once. */
#pragma once

#include <poll.h>
#include <zmq.h>

#include "protocol/link/curve.h"
#include "protocol/link/monitor.h"
#include "protocol/link/settings.h"

/* Which connection of a ROUTER a message came by. */
typedef struct {
    size_t size;
    char bytes[255];
} Route;

typedef struct {
    Endpoint endpoint;
    Curve curve;
    Monitor monitor;
    void *context, *socket, *handler;
} Wire;

/* Close the wire even if this fails. */
MUST_CHECK Status wire_open(const char *endpoint, bool binds, Wire *wire);
void wire_close(Wire *wire);

/* Where we connect: a connection that has been silent for `patience` seconds since `heard_at` may
 * be half open, and is made anew. One that is still being set up gets the time for that. */
void wire_revive(Wire *wire, double heard_at, double patience, double now);

/* The next message of one part, if any has come. `message` must have been initialised. */
bool wire_receive(Wire *wire, Route *route, zmq_msg_t *message);

/* False if it cannot go now; errno is EHOSTUNREACH if the route's connection is down. */
bool wire_send(Wire *wire, const Route *route, zmq_msg_t *message);

/* Wait at most `seconds` for a message or one of at most two `others`, whose revents are not set.
 */
void wire_poll(Wire *wire, double seconds, struct pollfd *others, size_t count);
