/* Endpoints as users write them, and the sockets that go to them. */
#pragma once

#include <stdbool.h>

#include "lib/base/text.h"

typedef struct {
    const char *text; /* as it was given */
    Phrase address;   /* as ZeroMQ takes it, with a host name resolved */
    bool binds, ipv6;
    bool local;     /* no other machine can reach it */
    bool owns_file; /* this process made the socket file, and must remove it */
} Endpoint;

/* Whether a place is an endpoint rather than a file. */
bool is_endpoint(const char *place);

/* [@]tcp://HOST:PORT or [@]ipc://PATH. It binds if it starts with @ or its host is *, and
 * always with `binds`. */
MUST_CHECK Status endpoint_parse(const char *text, bool binds, Endpoint *endpoint);

/* Bind or connect. An ipc bind takes the place only of a socket that nobody listens on. */
MUST_CHECK Status endpoint_attach(Endpoint *endpoint, void *socket);
void endpoint_release(Endpoint *endpoint);

/* zmq_setsockopt for an int. */
bool socket_set(void *socket, int option, int value);
