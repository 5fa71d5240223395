/* The options that all network endpoints of a tool share. */
#pragma once

#include "lib/base/arena.h"
#include "lib/cli/options.h"
#include "protocol/link/endpoint.h"

extern const Option LINK_OPTIONS[];

/* Seconds of silence after which a peer counts as gone, and to wait for its first word. */
double link_timeout(void);
double link_wait(void);

/* Take what was just parsed into *settings, and use that. Refuses options that the command line's
 * endpoints, or their absence, leave without effect. */
MUST_CHECK Status link_keep_settings(Arena *arena, void **settings);

/* On this thread, the other functions go by these settings. */
void link_use_settings(void *settings);
void *link_settings(void);

typedef struct {
    const char *own;   /* the secret key; NULL if links are not encrypted */
    const char *peers; /* where we bind, all who may connect; else the one who binds */
} KeyFiles;

/* The key files for an endpoint; each connecting one takes the next --server-key. */
MUST_CHECK Status link_key_files(const Endpoint *endpoint, KeyFiles *files);
/* Fails for a bind beyond loopback unless --insecure was given. */
MUST_CHECK Status link_allow_unencrypted(const Endpoint *endpoint);
