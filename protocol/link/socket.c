#include "protocol/link/socket.h"

#include <errno.h>
#include <string.h>

#include "lib/base/clock.h"
#include "lib/base/memory.h"
#include "lib/base/numbers.h"
#include "protocol/link/message.h"

enum {
    QUEUE_MESSAGES = 256, /* that ZeroMQ takes in from one connection before we read them */
    LINGER_MS = 200,      /* for the last status to leave a socket that is closed */
    RETRY_MS = 25,        /* between attempts to connect */
    CURVE_ROOM = 256      /* more than encryption adds to a message */
};

/* Seconds for a handshake, which with keys takes four round trips. */
#define HANDSHAKE_TIME 15.0

static Status zmq_failed(void)
{
    return FAIL(TB_SYSTEM, "cannot set up ZeroMQ: %s", zmq_strerror(errno));
}

static Status open_socket(LinkSocket *link_socket)
{
    const bool binds = link_socket->endpoint.binds;
    const int64_t largest = MESSAGE_HEAD + LARGEST_PAYLOAD + CURVE_ROOM;
    void *const socket = link_socket->socket =
        zmq_socket(link_socket->context, binds ? ZMQ_ROUTER : ZMQ_DEALER);
    if (!socket || !socket_set(socket, ZMQ_LINGER, LINGER_MS) ||
        !socket_set(socket, ZMQ_RCVHWM, QUEUE_MESSAGES) ||
        !socket_set(socket, ZMQ_RECONNECT_IVL, RETRY_MS) ||
        !socket_set(socket, binds ? ZMQ_ROUTER_MANDATORY : ZMQ_IMMEDIATE, 1) ||
        zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest) != 0 ||
        !monitor_start(&link_socket->monitor, socket, clock_seconds()))
        return zmq_failed();
    TRY(curve_apply(&link_socket->curve, socket));
    return endpoint_attach(&link_socket->endpoint, socket);
}

Status link_socket_open(const char *endpoint, bool binds, LinkSocket *link_socket)
{
    *link_socket = (LinkSocket){0};
    TRY(endpoint_parse(endpoint, binds, &link_socket->endpoint));
    KeyFiles keys;
    TRY(link_key_files(&link_socket->endpoint, &keys));
    if (keys.own)
        TRY(curve_load(keys.own, keys.peers, link_socket->endpoint.binds, &link_socket->curve));
    TRY(memory_check_threads("ZeroMQ", 2)); /* or it would abort */
    link_socket->context = zmq_ctx_new();
    if (!link_socket->context)
        return zmq_failed();
    link_socket->monitor =
        (Monitor){link_socket->context, &link_socket->endpoint, link_socket->curve.on};
    if (link_socket->curve.serves) {
        link_socket->handler = zmq_socket(link_socket->context, ZMQ_REP);
        if (!link_socket->handler || !socket_set(link_socket->handler, ZMQ_LINGER, 0) ||
            zmq_bind(link_socket->handler, "inproc://zeromq.zap.01") != 0)
            return zmq_failed();
    }
    return open_socket(link_socket);
}

void link_socket_close(LinkSocket *link_socket)
{
    endpoint_release(&link_socket->endpoint);
    monitor_stop(&link_socket->monitor, link_socket->socket);
    /* The socket goes first: without its handler it would let anyone in. */
    if (link_socket->socket)
        zmq_close(link_socket->socket);
    if (link_socket->handler)
        zmq_close(link_socket->handler);
    while (link_socket->context && zmq_ctx_term(link_socket->context) != 0 && errno == EINTR)
        continue;
    curve_destroy(&link_socket->curve);
}

static void reconnect(LinkSocket *link_socket)
{
    void *const old = link_socket->socket;
    void *unwanted = old;
    monitor_stop(&link_socket->monitor, old);
    if (open_socket(link_socket) != TB_OK) {
        monitor_stop(&link_socket->monitor, link_socket->socket);
        unwanted = link_socket->socket;
        link_socket->socket = old;
    }
    if (unwanted && socket_set(unwanted, ZMQ_LINGER, 0))
        zmq_close(unwanted);
}

void link_socket_revive(LinkSocket *link_socket, double heard_at, double timeout, double now)
{
    Monitor *const monitor = &link_socket->monitor;
    if (monitor->connection == CONNECTION_HANDSHAKE)
        timeout = fmax(timeout, HANDSHAKE_TIME);
    if (link_socket->endpoint.binds || now - fmax(heard_at, monitor->changed_at) <= timeout)
        return;
    monitor->changed_at = now; /* even if no new socket can be had */
    reconnect(link_socket);
}

bool link_socket_receive(LinkSocket *link_socket, Route *route, zmq_msg_t *message)
{
    if (link_socket->handler)
        curve_answer(&link_socket->curve, link_socket->handler);
    route->size = 0;
    if (zmq_msg_recv(message, link_socket->socket, ZMQ_DONTWAIT) < 0)
        return false;
    size_t parts = 1;
    if (link_socket->endpoint.binds) {
        route->size = size_min(zmq_msg_size(message), sizeof route->bytes);
        memcpy(route->bytes, zmq_msg_data(message), route->size);
        parts--;
    }
    while (zmq_msg_more(message) && zmq_msg_recv(message, link_socket->socket, ZMQ_DONTWAIT) >= 0)
        parts++;
    if (parts != 1) { /* none of ours: leave it empty */
        zmq_msg_close(message);
        zmq_msg_init(message);
    }
    return true;
}

bool link_socket_send(LinkSocket *link_socket, const Route *route, zmq_msg_t *message)
{
    if (link_socket->endpoint.binds &&
        zmq_send(link_socket->socket, route->bytes, route->size, ZMQ_SNDMORE | ZMQ_DONTWAIT) < 0)
        return false;
    return zmq_msg_send(message, link_socket->socket, ZMQ_DONTWAIT) >= 0;
}

void link_socket_poll(LinkSocket *link_socket, double seconds, struct pollfd *others, size_t count)
{
    enum { MOST_ITEMS = 4 }; /* the socket, two others and the handler */
    zmq_pollitem_t items[MOST_ITEMS] = {{link_socket->socket, .events = ZMQ_POLLIN}};
    int used = 1;
    for (size_t i = 0; i < count; i++)
        if (others[i].fd >= 0)
            items[used++] = (zmq_pollitem_t){NULL, others[i].fd,
                                             others[i].events & POLLOUT ? ZMQ_POLLOUT : ZMQ_POLLIN};
    if (link_socket->handler)
        items[used++] = (zmq_pollitem_t){link_socket->handler, .events = ZMQ_POLLIN};
    zmq_poll(items, used,
             (long)ceil(1000 * seconds)); /* an interruption only ends the wait early */
}
