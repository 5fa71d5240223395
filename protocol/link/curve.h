/* Encrypting a socket with CURVE, and deciding who may connect to it. */
#pragma once

#include <stdbool.h>

#include "protocol/link/keys.h"

/* A zeroed Curve is off. */
typedef struct {
    bool on, serves;
    unsigned char secret[KEY_BYTES], server[KEY_BYTES];
    Buffer allowed;
} Curve;

/* Turn it on with our secret key and the public keys of all clients, or of the one server. */
MUST_CHECK Status curve_load(const char *own_path, const char *peers_path, bool serves,
                             Curve *curve);
void curve_destroy(Curve *curve);

MUST_CHECK Status curve_apply(const Curve *curve, void *socket);

/* Answer a waiting request of ZeroMQ's authentication protocol, if there is one. Without a handler
 * a CURVE server lets in every client that knows its public key. */
void curve_answer(const Curve *curve, void *handler);
