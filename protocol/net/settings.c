#include "protocol/net/settings.h"

#include <errno.h>
#include <string.h>
#include <zmq.h>

#include "lib/base/numbers.h"
#include "lib/cli/report.h"

typedef struct {
    size_t count, used;
    const char *at[2];
} ServerKeys;

static struct {
    double timeout, wait;
    const char *key, *allow;
    ServerKeys servers;
    bool insecure;
} given;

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
     .fallback = "30", .number = &given.timeout, .min = 0.1, .max = 1e9, .unrecorded = true},
    {"wait", "SECONDS", "How long to wait for a peer to appear; by default the timeout.",
     .number = &given.wait, .min = 0.1, .max = 1e9, .unrecorded = true},
    {"key", "FILE", "Encrypt links with CURVE; this is our own .key from tb-keygen.",
     .text = &given.key, .reads_file = true, .unrecorded = true},
    {"allow", "FILE", "Where we bind: the .pub files of all who may connect, concatenated.",
     .text = &given.allow, .needs = "key", .reads_file = true, .unrecorded = true},
    {"server-key", "FILE",
     "Where we connect: the .pub of the side that binds. Of two, the first is for --in.",
     .parse = add_server_key, .target = &given.servers, .needs = "key", .repeats = true,
     .reads_file = true, .unrecorded = true},
    {"insecure", NULL,
     "Bind beyond loopback without keys: anyone who can reach the port can read or inject.",
     .flag = &given.insecure, .excludes = "key", .unrecorded = true},
    {0}};

double link_timeout(void)
{
    return given.timeout;
}

double link_wait(void)
{
    return given.wait > 0 ? given.wait : given.timeout;
}

Status link_check_options(void)
{
    size_t binds = option_given("listen|publish"), connects = 0;
    const char *value;
    for (size_t i = 0; (value = options_value("in|out|file|join", i)); i++) {
        Endpoint endpoint;
        if (!is_endpoint(value))
            continue;
        TRY(endpoint_parse(value, false, &endpoint));
        *(endpoint.binds ? &binds : &connects) += 1;
    }
    if (binds + connects == 0)
        return option_refuse("timeout|wait|key|insecure", "without a tcp:// or ipc:// endpoint");
    if (given.servers.count > connects)
        return FAIL(TB_BAD_USAGE, "there are more --server-key than endpoints that connect");
    if (!binds && option_given("allow"))
        return FAIL(TB_BAD_USAGE, "--allow is for the side that binds: to listen here, put @ "
                                  "before the endpoint; to connect, give --server-key instead");
    return TB_OK;
}

Status security_waive(const Endpoint *endpoint)
{
    if (endpoint->binds && !endpoint->local && !given.insecure)
        return FAIL(TB_BAD_USAGE,
                    "%s can be reached from other machines: give --key and --allow "
                    "(see tb-keygen), or --insecure if you trust the network",
                    endpoint->text);
    return TB_OK;
}

Status security_load(const Endpoint *endpoint, Security *security)
{
    ServerKeys *const servers = &given.servers;
    *security = (Security){given.key != NULL};
    if (!security->on)
        return security_waive(endpoint);
    if (endpoint->binds ? !given.allow : servers->count == 0)
        return FAIL(TB_BAD_USAGE, "with --key, %s needs %s", endpoint->text,
                    endpoint->binds ? "--allow: the public keys of those who may connect"
                                    : "--server-key: the public key of the side that binds");
    TRY(key_read(given.key, true, security->secret));
    if (endpoint->binds)
        return keys_read(given.allow, false, &security->allowed);
    return key_read(servers->at[servers->used++ % servers->count], false, security->server);
}

Status security_apply(const Security *security, const Endpoint *endpoint, void *socket)
{
    if (!security->on)
        return TB_OK;
    char secret[41], public[41];
    bool done = zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, security->secret, KEY_BYTES) == 0;
    if (endpoint->binds)
        done = done && socket_set(socket, ZMQ_CURVE_SERVER, 1);
    else
        done = done && zmq_z85_encode(secret, security->secret, KEY_BYTES) &&
               zmq_curve_public(public, secret) == 0 &&
               zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, public, sizeof public) == 0 &&
               zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, security->server, KEY_BYTES) == 0;
    return done ? TB_OK : FAIL(TB_SYSTEM, "cannot turn CURVE on: %s", zmq_strerror(errno));
}

void security_answer(const Security *security, void *handler)
{
    enum { REQUEST_ID = 1, ADDRESS = 3, MECHANISM = 5, CLIENT_KEY, PARTS };
    static _Atomic int refusals;
    char parts[PARTS + 1][64] = {{0}};
    int sizes[PARTS + 1] = {0}, more = 1;
    for (size_t i = 0, length = sizeof more; more; i += i < PARTS) {
        sizes[i] = zmq_recv(handler, parts[i], sizeof parts[i] - 1, ZMQ_DONTWAIT);
        if (sizes[i] < 0 || zmq_getsockopt(handler, ZMQ_RCVMORE, &more, &length) != 0)
            return;
    }
    bool allowed = false;
    if (strcmp(parts[MECHANISM], "CURVE") == 0 && sizes[CLIENT_KEY] == KEY_BYTES)
        for (size_t at = 0; at < security->allowed.size; at += KEY_BYTES)
            allowed |= memcmp(security->allowed.bytes + at, parts[CLIENT_KEY], KEY_BYTES) == 0;
    if (!allowed && refusals++ < 3)
        WARN("a client at %s was refused: its key is not in --allow", parts[ADDRESS]);
    /* If a part cannot be sent the handshake times out, which lets nobody in. */
    const char *const reply[] = {"1.0", parts[REQUEST_ID], allowed ? "200" : "400", "", "", ""};
    for (size_t i = 0; i < COUNT_OF(reply); i++)
        if (zmq_send(handler, reply[i], strlen(reply[i]),
                     i + 1 < COUNT_OF(reply) ? ZMQ_SNDMORE : 0) < 0)
            return;
}
