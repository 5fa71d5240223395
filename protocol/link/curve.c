#include "protocol/link/curve.h"

#include <errno.h>
#include <string.h>
#include <zmq.h>

#include "lib/base/numbers.h"
#include "lib/cli/report.h"
#include "protocol/link/endpoint.h"

Status curve_load(const char *own_path, const char *peers_path, bool serves, Curve *curve)
{
    *curve = (Curve){.on = true, .serves = serves};
    TRY(key_read(own_path, true, curve->secret));
    if (serves)
        return keys_read(peers_path, false, &curve->allowed);
    return key_read(peers_path, false, curve->server);
}

void curve_destroy(Curve *curve)
{
    buffer_destroy(&curve->allowed);
}

Status curve_apply(const Curve *curve, void *socket)
{
    if (!curve->on)
        return TB_OK;
    char secret[KEY_LETTERS + 1], public[KEY_LETTERS + 1];
    bool done = zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, curve->secret, KEY_BYTES) == 0;
    if (curve->serves)
        done = done && socket_set(socket, ZMQ_CURVE_SERVER, 1);
    else
        done = done && zmq_z85_encode(secret, curve->secret, KEY_BYTES) &&
               zmq_curve_public(public, secret) == 0 &&
               zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, public, sizeof public) == 0 &&
               zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, curve->server, KEY_BYTES) == 0;
    return done ? TB_OK : FAIL(TB_SYSTEM, "cannot turn CURVE on: %s", zmq_strerror(errno));
}

void curve_answer(const Curve *curve, void *handler)
{
    /* The parts of a request that matter here. Any beyond the last share one spare slot. */
    enum { REQUEST_ID = 1, ADDRESS = 3, MECHANISM = 5, CLIENT_KEY = 6, PARTS = 7 };
    enum { MOST_WARNINGS = 3 }; /* a client that is refused keeps trying */
    static _Atomic int refusals;
    char parts[PARTS + 1][64] = {{0}};
    int sizes[PARTS + 1] = {0}, more = 1;
    for (size_t i = 0, length = sizeof more; more; i = size_min(i + 1, PARTS)) {
        sizes[i] = zmq_recv(handler, parts[i], sizeof parts[i] - 1, ZMQ_DONTWAIT);
        if (sizes[i] < 0 || zmq_getsockopt(handler, ZMQ_RCVMORE, &more, &length) != 0)
            return;
    }
    bool allowed = false;
    if (strcmp(parts[MECHANISM], "CURVE") == 0 && sizes[CLIENT_KEY] == KEY_BYTES)
        for (size_t at = 0; at < curve->allowed.size; at += KEY_BYTES)
            allowed |= memcmp(curve->allowed.bytes + at, parts[CLIENT_KEY], KEY_BYTES) == 0;
    if (!allowed && refusals++ < MOST_WARNINGS)
        WARN("a client at %s was refused: its key is not in --allow", parts[ADDRESS]);
    /* If a part cannot be sent the handshake times out, which lets nobody in. */
    const char *const reply[] = {"1.0", parts[REQUEST_ID], allowed ? "200" : "400", "", "", ""};
    for (size_t i = 0; i < COUNT_OF(reply); i++)
        if (zmq_send(handler, reply[i], strlen(reply[i]),
                     i + 1 < COUNT_OF(reply) ? ZMQ_SNDMORE : 0) < 0)
            return;
}
