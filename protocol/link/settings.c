#include "protocol/link/settings.h"

#include "lib/base/numbers.h"

typedef struct {
    size_t count, used;
    const char *at[2];
} ServerKeys;

typedef struct {
    double timeout, wait;
    const char *key, *allow;
    ServerKeys servers;
    bool insecure;
} Settings;

static Settings parsed;
static _Thread_local Settings *given = &parsed;

static Status add_server_key(const char *path, void *target)
{
    ServerKeys *const servers = target;
    if (servers->count == COUNT_OF(servers->at))
        return FAIL(TB_BAD_USAGE, "at most two can be given");
    servers->at[servers->count++] = path;
    return TB_OK;
}

const Option LINK_OPTIONS[] = {
    {"timeout", "SECONDS",
     "A peer that is silent for so long is gone. One that is only slow is never silent.",
     .fallback = "30", .number = &parsed.timeout, .min = 0.1, .max = 1e9, .unrecorded = true},
    {"wait", "SECONDS", "How long to wait for a peer to appear; by default the timeout.",
     .number = &parsed.wait, .min = 0.1, .max = 1e9, .unrecorded = true},
    {"key", "FILE", "Encrypt links with CURVE; this is our own .key from tb-keygen.",
     .text = &parsed.key, .reads_file = true, .unrecorded = true},
    {"allow", "FILE", "Where we bind: the .pub files of all who may connect, concatenated.",
     .text = &parsed.allow, .needs = "key", .reads_file = true, .unrecorded = true},
    {"server-key", "FILE",
     "Where we connect: the .pub of the side that binds. Of two, the first is for --in.",
     .parse = add_server_key, .target = &parsed.servers, .needs = "key", .repeats = true,
     .reads_file = true, .unrecorded = true},
    {"insecure", NULL,
     "Bind beyond loopback without keys: anyone who can reach the port can read or inject.",
     .flag = &parsed.insecure, .excludes = "key", .unrecorded = true},
    {0}};

void link_use_settings(void *settings)
{
    given = settings;
}

void *link_settings(void)
{
    return given;
}

double link_timeout(void)
{
    return given->timeout;
}

double link_wait(void)
{
    return given->wait > 0 ? given->wait : given->timeout;
}

static Status check_options(void)
{
    size_t binds = option_given("listen|publish"), connects = 0;
    const char *value;
    for (size_t i = 0; (value = options_value("in|out|file|join", i)); i++) {
        Endpoint endpoint;
        if (!is_endpoint(value))
            continue;
        TRY(endpoint_parse(value, false, &endpoint));
        binds += endpoint.binds;
        connects += !endpoint.binds;
    }
    if (binds + connects == 0)
        return option_refuse("timeout|wait|key|insecure", "without a tcp:// or ipc:// endpoint");
    if (given->servers.count > connects)
        return FAIL(TB_BAD_USAGE, "there are more --server-key than endpoints that connect");
    if (!binds && option_given("allow"))
        return FAIL(TB_BAD_USAGE, "--allow is for the side that binds: to listen here, put @ "
                                  "before the endpoint; to connect, give --server-key instead");
    return TB_OK;
}

Status link_keep_settings(Arena *arena, void **settings)
{
    *settings = COPY(arena, Settings, &parsed, 1);
    parsed = (Settings){0};
    TRY(arena_check(arena));
    given = *settings;
    return check_options();
}

Status link_allow_unencrypted(const Endpoint *endpoint)
{
    if (endpoint->binds && !endpoint->local && !given->insecure)
        return FAIL(TB_BAD_USAGE,
                    "%s can be reached from other machines: give --key and --allow "
                    "(see tb-keygen), or --insecure if you trust the network",
                    endpoint->text);
    return TB_OK;
}

Status link_key_files(const Endpoint *endpoint, KeyFiles *files)
{
    ServerKeys *const servers = &given->servers;
    *files = (KeyFiles){given->key};
    if (!given->key)
        return link_allow_unencrypted(endpoint);
    if (endpoint->binds ? !given->allow : servers->count == 0)
        return FAIL(TB_BAD_USAGE, "with --key, %s needs %s", endpoint->text,
                    endpoint->binds ? "--allow: the public keys of those who may connect"
                                    : "--server-key: the public key of the side that binds");
    files->peers = endpoint->binds ? given->allow : servers->at[servers->used++ % servers->count];
    return TB_OK;
}
