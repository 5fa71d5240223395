/* The options that all network endpoints of a process share. */
#pragma once

#include "lib/cli/options.h"
#include "protocol/link/endpoint.h"

extern const Option LINK_OPTIONS[];

/* Seconds of silence after which a peer counts as gone, and to wait for its first word. */
double link_timeout(void);
double link_wait(void);

/* Refuses options that the command line's endpoints, or their absence, leave without effect. */
MUST_CHECK Status link_check_options(void);

typedef struct {
    const char *own;   /* the secret key; NULL if links are not encrypted */
    const char *peers; /* where we bind, all who may connect; else the one who binds */
} KeyFiles;

/* The key files for an endpoint; each connecting one takes the next --server-key. */
MUST_CHECK Status link_key_files(const Endpoint *endpoint, KeyFiles *files);
/* Fails for a bind beyond loopback unless --insecure was given. */
MUST_CHECK Status link_allow_unencrypted(const Endpoint *endpoint);
