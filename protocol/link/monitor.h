/* What ZeroMQ tells of a socket's connections: how far a handshake has got, and why one failed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "protocol/link/endpoint.h"

typedef enum { CONNECTION_DOWN, CONNECTION_HANDSHAKE, CONNECTION_UP } Connection;

typedef enum {
    KEYS_NO_FAULT,
    KEYS_ONLY_HERE,
    KEYS_ONLY_THERE,
    KEYS_WRONG_SERVER, /* the client has another key for the server than the server has */
    KEYS_NOT_ALLOWED,
    KEY_FAULTS
} KeyFault;

/* A ZMTP greeting names its mechanism in these bytes. */
enum { MECHANISM_START = 12, MECHANISM_END = 32 };

/* Set the first three, and zero the rest. */
typedef struct {
    void *context;
    const Endpoint *endpoint;
    bool keyed;

    void *events;
    unsigned sockets; /* watched so far */
    KeyFault fault;   /* where we connect, it is final; where we bind, the latest stranger's */
    bool warned[KEY_FAULTS];

    /* The rest is for the side that connects. */
    Connection connection;
    double changed_at;
    bool was_up;
    void *probe; /* a bare connection, to read the other side's greeting */
    char greeting[MECHANISM_END];
    size_t greeted; /* bytes of that */
    int hangups;    /* on our handshake, since that greeting came */
} Monitor;

/* Watch a socket that is not attached yet. False if ZeroMQ fails. */
bool monitor_start(Monitor *monitor, void *socket, double now);

/* Call this before the socket is closed, or another is watched. */
void monitor_stop(Monitor *monitor, void *socket);

/* Take in the events so far. A side that binds warns of each kind of fault once. */
void monitor_update(Monitor *monitor, double now);

/* The cause and the cure of the fault, to follow a name for the other side. */
const char *monitor_explain(const Monitor *monitor);
