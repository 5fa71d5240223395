/* The options that all network endpoints of a process share, and the sockets that obey them. */
#pragma once

#include "lib/cli/options.h"
#include "protocol/net/endpoint.h"
#include "protocol/net/keys.h"

extern const Option LINK_OPTIONS[];

/* Seconds of silence after which a peer counts as gone, and to wait for its first word. */
double link_timeout(void);
double link_wait(void);

/* Refuses options that the command line's endpoints, or their absence, leave without effect. */
MUST_CHECK Status link_check_options(void);

/* What a socket needs to be secured. */
typedef struct {
    bool on;
    unsigned char secret[KEY_BYTES], server[KEY_BYTES];
    Buffer allowed;
} Security;

/* Read the keys for an endpoint; each connecting one takes the next --server-key. */
MUST_CHECK Status security_load(const Endpoint *endpoint, Security *security);

/* Fails for a bind beyond loopback unless --insecure was given. */
MUST_CHECK Status security_waive(const Endpoint *endpoint);

MUST_CHECK Status security_apply(const Security *security, const Endpoint *endpoint, void *socket);

/* Answer a waiting request of ZeroMQ's authentication protocol, if there is one. Without a handler
 * a CURVE server lets in every client that knows its public key. */
void security_answer(const Security *security, void *handler);
