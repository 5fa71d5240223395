#include "protocol/link/wire.h"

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

static Status open_socket(Wire *wire)
{
    const bool binds = wire->endpoint.binds;
    const int64_t largest = MESSAGE_HEAD + LARGEST_PAYLOAD + CURVE_ROOM;
    void *const socket = wire->socket = zmq_socket(wire->context, binds ? ZMQ_ROUTER : ZMQ_DEALER);
    if (!socket || !socket_set(socket, ZMQ_LINGER, LINGER_MS) ||
        !socket_set(socket, ZMQ_RCVHWM, QUEUE_MESSAGES) ||
        !socket_set(socket, ZMQ_RECONNECT_IVL, RETRY_MS) ||
        !socket_set(socket, binds ? ZMQ_ROUTER_MANDATORY : ZMQ_IMMEDIATE, 1) ||
        zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest) != 0 ||
        !monitor_start(&wire->monitor, socket, clock_seconds()))
        return zmq_failed();
    TRY(curve_apply(&wire->curve, socket));
    return endpoint_attach(&wire->endpoint, socket);
}

Status wire_open(const char *endpoint, bool binds, Wire *wire)
{
    *wire = (Wire){0};
    TRY(endpoint_parse(endpoint, binds, &wire->endpoint));
    KeyFiles keys;
    TRY(link_key_files(&wire->endpoint, &keys));
    if (keys.own)
        TRY(curve_load(keys.own, keys.peers, wire->endpoint.binds, &wire->curve));
    TRY(memory_check_threads("ZeroMQ", 2)); /* or it would abort */
    wire->context = zmq_ctx_new();
    if (!wire->context)
        return zmq_failed();
    wire->monitor = (Monitor){wire->context, &wire->endpoint, wire->curve.on};
    if (wire->curve.serves) {
        wire->handler = zmq_socket(wire->context, ZMQ_REP);
        if (!wire->handler || !socket_set(wire->handler, ZMQ_LINGER, 0) ||
            zmq_bind(wire->handler, "inproc://zeromq.zap.01") != 0)
            return zmq_failed();
    }
    return open_socket(wire);
}

void wire_close(Wire *wire)
{
    endpoint_release(&wire->endpoint);
    monitor_stop(&wire->monitor, wire->socket);
    /* The socket goes first: without its handler it would let anyone in. */
    if (wire->socket)
        zmq_close(wire->socket);
    if (wire->handler)
        zmq_close(wire->handler);
    while (wire->context && zmq_ctx_term(wire->context) != 0 && errno == EINTR)
        continue;
    curve_destroy(&wire->curve);
}

static void reconnect(Wire *wire)
{
    void *const old = wire->socket;
    void *unwanted = old;
    monitor_stop(&wire->monitor, old);
    if (open_socket(wire) != TB_OK) {
        monitor_stop(&wire->monitor, wire->socket);
        unwanted = wire->socket;
        wire->socket = old;
    }
    if (unwanted && socket_set(unwanted, ZMQ_LINGER, 0))
        zmq_close(unwanted);
}

void wire_revive(Wire *wire, double heard_at, double patience, double now)
{
    Monitor *const monitor = &wire->monitor;
    if (monitor->connection == CONNECTION_HANDSHAKE)
        patience = fmax(patience, HANDSHAKE_TIME);
    if (wire->endpoint.binds || now - fmax(heard_at, monitor->changed_at) <= patience)
        return;
    monitor->changed_at = now; /* even if no new socket can be had */
    reconnect(wire);
}

bool wire_receive(Wire *wire, Route *route, zmq_msg_t *message)
{
    if (wire->handler)
        curve_answer(&wire->curve, wire->handler);
    route->size = 0;
    if (zmq_msg_recv(message, wire->socket, ZMQ_DONTWAIT) < 0)
        return false;
    size_t parts = 1;
    if (wire->endpoint.binds) {
        route->size = size_min(zmq_msg_size(message), sizeof route->bytes);
        memcpy(route->bytes, zmq_msg_data(message), route->size);
        parts--;
    }
    while (zmq_msg_more(message) && zmq_msg_recv(message, wire->socket, ZMQ_DONTWAIT) >= 0)
        parts++;
    if (parts != 1) { /* none of ours: leave it empty */
        zmq_msg_close(message);
        zmq_msg_init(message);
    }
    return true;
}

bool wire_send(Wire *wire, const Route *route, zmq_msg_t *message)
{
    if (wire->endpoint.binds &&
        zmq_send(wire->socket, route->bytes, route->size, ZMQ_SNDMORE | ZMQ_DONTWAIT) < 0)
        return false;
    return zmq_msg_send(message, wire->socket, ZMQ_DONTWAIT) >= 0;
}

void wire_poll(Wire *wire, double seconds, struct pollfd *others, size_t count)
{
    enum { MOST_ITEMS = 4 }; /* the socket, two others and the handler */
    zmq_pollitem_t items[MOST_ITEMS] = {{wire->socket, .events = ZMQ_POLLIN}};
    int used = 1;
    for (size_t i = 0; i < count; i++)
        if (others[i].fd >= 0)
            items[used++] = (zmq_pollitem_t){NULL, others[i].fd,
                                             others[i].events & POLLOUT ? ZMQ_POLLOUT : ZMQ_POLLIN};
    if (wire->handler)
        items[used++] = (zmq_pollitem_t){wire->handler, .events = ZMQ_POLLIN};
    zmq_poll(items, used,
             (long)ceil(1000 * seconds)); /* an interruption only ends the wait early */
}
