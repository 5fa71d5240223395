/* The socket under a Port: a ROUTER where we bind, so that strangers cannot take a turn, and a
 * DEALER where we connect. Only link_socket_poll waits for messages, and nothing is safe for two
 * threads at once. */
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
} LinkSocket;

/* Close the socket even if this fails. */
MUST_CHECK Status link_socket_open(const char *endpoint, bool binds, LinkSocket *link_socket);
void link_socket_close(LinkSocket *link_socket);

/* Where we connect: a connection that has been silent for `timeout` seconds since `heard_at` may
 * be half open, and is made anew. One that is still being set up gets the time for that. */
void link_socket_revive(LinkSocket *link_socket, double heard_at, double timeout, double now);

/* The next message of one part, if any has come. `message` must have been initialised. */
bool link_socket_receive(LinkSocket *link_socket, Route *route, zmq_msg_t *message);

/* False if it cannot go now; errno is EHOSTUNREACH if the route's connection is down. */
bool link_socket_send(LinkSocket *link_socket, const Route *route, zmq_msg_t *message);

/* Wait at most `seconds` for a message or one of at most two `others`, whose revents are not set.
 */
void link_socket_poll(LinkSocket *link_socket, double seconds, struct pollfd *others, size_t count);
