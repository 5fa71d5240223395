/* A server that cannot open a client's first message just hangs up, and one with another mechanism
 * may do so before its greeting is out. A tunnel with nobody behind it yet looks the same, and is
 * worth waiting for. So after a hang-up a probe asks for the greeting, which tells these apart. */
#include "protocol/link/monitor.h"

#include <stdint.h>
#include <string.h>
#include <zmq.h>

#include "lib/base/numbers.h"
#include "lib/cli/report.h"

/* The first hang-up after the greeting may be that of a connection from before it. */
enum { TELLING_HANGUPS = 2 };

enum {
    CLIENT_EVENTS = ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_HANDSHAKE_SUCCEEDED |
                    ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL |
                    ZMQ_EVENT_HANDSHAKE_FAILED_AUTH,
    SERVER_EVENTS = ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH
};

/* ZMTP's signature and major version: enough to be answered with a whole greeting. */
static const unsigned char opening[] = {0xFF, 0, 0, 0, 0, 0, 0, 0, 1, 0x7F, 3};

static const struct {
    const char *to_client, *to_server;
} explanations[KEY_FAULTS] = {
    [KEYS_NO_FAULT] = {"", ""},
    [KEYS_ONLY_HERE] = {"uses no keys, but we do: give it --key and --allow, or drop --key here",
                        "has no key: give it --key and --server-key"},
    [KEYS_ONLY_THERE] = {"uses keys, but we have none: give --key and --server-key",
                         "uses keys, but we have none: give --key and --allow"},
    [KEYS_WRONG_SERVER] = {"does not have the key in --server-key: give the .pub of its --key",
                           "has the wrong --server-key: give it the .pub of our --key"},
    [KEYS_NOT_ALLOWED] = {"refuses our key: add the .pub of our --key to its --allow",
                          "has a key that is not in --allow"}};

const char *monitor_explain(const Monitor *monitor)
{
    if (monitor->endpoint->binds)
        return explanations[monitor->fault].to_server;
    return explanations[monitor->fault].to_client;
}

bool monitor_start(Monitor *monitor, void *socket, double now)
{
    const Phrase address = phrase("inproc://monitor-%u", monitor->sockets++);
    monitor->connection = CONNECTION_DOWN;
    monitor->changed_at = now;
    monitor->events = zmq_socket(monitor->context, ZMQ_PAIR);
    /* ZeroMQ's own thread would block on a full queue of events. */
    return monitor->events && socket_set(monitor->events, ZMQ_RCVHWM, 0) &&
           zmq_socket_monitor(socket, address.text,
                              monitor->endpoint->binds ? SERVER_EVENTS : CLIENT_EVENTS) == 0 &&
           zmq_connect(monitor->events, address.text) == 0;
}

static void close_probe(Monitor *monitor)
{
    if (monitor->probe)
        zmq_close(monitor->probe);
    monitor->probe = NULL;
    monitor->greeted = 0;
    monitor->hangups = 0;
}

void monitor_stop(Monitor *monitor, void *socket)
{
    if (socket)
        zmq_socket_monitor(socket, NULL, 0);
    if (monitor->events)
        zmq_close(monitor->events);
    monitor->events = NULL;
    close_probe(monitor);
}

/* If this fails, the next hang-up tries again. */
static void open_probe(Monitor *monitor)
{
    void *const probe = monitor->probe = zmq_socket(monitor->context, ZMQ_STREAM);
    if (!probe || !socket_set(probe, ZMQ_LINGER, 0) ||
        !socket_set(probe, ZMQ_IPV6, monitor->endpoint->ipv6) ||
        zmq_connect(probe, monitor->endpoint->address.text) != 0)
        close_probe(monitor);
}

/* Whether a server with this mechanism is at the other end of the probe just now. */
static bool greets_with(const Monitor *monitor, const char *mechanism)
{
    return monitor->greeted == MECHANISM_END && (unsigned char)monitor->greeting[0] == opening[0] &&
           memcmp(monitor->greeting + MECHANISM_START, mechanism, strlen(mechanism) + 1) == 0;
}

static KeyFault mismatch(const Monitor *monitor)
{
    return monitor->keyed ? KEYS_ONLY_HERE : KEYS_ONLY_THERE;
}

static void read_probe(Monitor *monitor)
{
    char route[UINT8_MAX], bytes[MECHANISM_END];
    for (int length; (length = zmq_recv(monitor->probe, route, sizeof route, ZMQ_DONTWAIT)) > 0;) {
        const int size = zmq_recv(monitor->probe, bytes, sizeof bytes, ZMQ_DONTWAIT);
        if (size > 0) {
            const size_t run = size_min((size_t)size, MECHANISM_END - monitor->greeted);
            memcpy(monitor->greeting + monitor->greeted, bytes, run);
            monitor->greeted += run;
            continue;
        }
        /* An empty message tells of a connection that was made or lost; only the first takes this.
         */
        monitor->greeted = 0;
        monitor->hangups = 0;
        if (zmq_send(monitor->probe, route, (size_t)length, ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0)
            zmq_send(monitor->probe, opening, sizeof opening, ZMQ_DONTWAIT);
    }
    if (greets_with(monitor, monitor->keyed ? "NULL" : "CURVE"))
        monitor->fault = mismatch(monitor);
}

static void on_hangup(Monitor *monitor)
{
    if (!monitor->probe)
        open_probe(monitor);
    if (monitor->keyed && greets_with(monitor, "CURVE") && ++monitor->hangups >= TELLING_HANGUPS)
        monitor->fault = KEYS_WRONG_SERVER;
}

static KeyFault fault_of(const Monitor *monitor, uint16_t event, uint32_t value)
{
    if (event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH)
        return KEYS_NOT_ALLOWED;
    if (event != ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL)
        return KEYS_NO_FAULT;
    if (value == ZMQ_PROTOCOL_ERROR_ZMTP_MECHANISM_MISMATCH)
        return mismatch(monitor);
    return value == ZMQ_PROTOCOL_ERROR_ZMTP_CRYPTOGRAPHIC ? KEYS_WRONG_SERVER : KEYS_NO_FAULT;
}

/* Anyone may knock, so this is never more than a warning. */
static void on_server_event(Monitor *monitor, KeyFault fault)
{
    if (fault == KEYS_NO_FAULT)
        return;
    monitor->fault = fault;
    /* curve_answer warns of an unlisted key, for it knows the address. */
    if (fault != KEYS_NOT_ALLOWED && !monitor->warned[fault])
        WARN("a client of %s was refused: it %s", monitor->endpoint->text,
             monitor_explain(monitor));
    monitor->warned[fault] = true;
}

static void on_client_event(Monitor *monitor, uint16_t event, KeyFault fault, double now)
{
    monitor->changed_at = now;
    monitor->connection = CONNECTION_DOWN;
    if (event == ZMQ_EVENT_CONNECTED)
        monitor->connection = CONNECTION_HANDSHAKE;
    if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) {
        monitor->connection = CONNECTION_UP;
        monitor->was_up = true;
        close_probe(monitor);
    }
    if (monitor->was_up) /* the keys have worked, so a failure now has another cause */
        return;
    if (fault != KEYS_NO_FAULT)
        monitor->fault = fault;
    else if (event == ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL)
        on_hangup(monitor);
}

void monitor_update(Monitor *monitor, double now)
{
    uint16_t event;
    uint32_t value;
    char bytes[sizeof event + sizeof value];
    if (monitor->probe)
        read_probe(monitor);
    while (monitor->events && zmq_recv(monitor->events, bytes, sizeof bytes, ZMQ_DONTWAIT) >= 0) {
        memcpy(&event, bytes, sizeof event);
        memcpy(&value, bytes + sizeof event, sizeof value);
        zmq_recv(monitor->events, bytes, sizeof bytes, 0); /* the second part: the address */
        const KeyFault fault = fault_of(monitor, event, value);
        if (monitor->endpoint->binds)
            on_server_event(monitor, fault);
        else
            on_client_event(monitor, event, fault, now);
    }
}
