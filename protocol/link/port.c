#include "protocol/link/port.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/random.h>
#include <unistd.h>

#include "lib/base/clock.h"
#include "lib/base/numbers.h"
#include "lib/base/signals.h"
#include "lib/cli/report.h"
#include "protocol/link/socket.h"

/* Strangers can take no more memory than that of these peers, nor hold up sending for longer than
 * these messages take. */
enum { MOST_PEERS = 4096, MESSAGES_PER_TURN = 1024 };

/* How often the sessions are served: as often as the most frequent heartbeat needs. */
enum { TICK_MS = 10 };
#define TICK (TICK_MS / 1000.0)

/* A silent connection is made anew so many times within the timeout; but until somebody has
 * answered, no sooner than after these seconds, which must exceed a round trip. */
enum { RECONNECTS_PER_TIMEOUT = 3 };
#define UNANSWERED_TIME 4.0

struct Peer {
    Session session;
    Route route;
    Port *port;
    Peer *next;
    bool handed_out;
};

struct Port {
    LinkSocket link_socket;
    Role role;
    bool many;
    LinkState farewell; /* what newcomers are told once the port takes no more */
    uint64_t name;
    Peer *peers;
    size_t peer_count;
    double monitored_at, pumped_at;
    bool news;

    pthread_mutex_t lock;
    pthread_t keeper;
    void *settings; /* of the tool that opened the port, for the keeper */
    Reporter *reporter;
    int stop; /* an eventfd; negative if there is no keeper */
    PortWatcher watcher;
    void *context;
};

/* A signal must not stop the tool's thread while it has the lock: the keeper tells the peers. */
static void lock(Port *port)
{
    signals_defer();
    pthread_mutex_lock(&port->lock);
}

static void unlock(Port *port)
{
    pthread_mutex_unlock(&port->lock);
    signals_resume();
}

static Peer *add_peer(Port *port, double now)
{
    Peer *const peer = port->peer_count < MOST_PEERS ? calloc(1, sizeof *peer) : NULL;
    if (!peer)
        return NULL;
    session_init(&peer->session, port->role, port->name, link_timeout(), now);
    peer->port = port;
    peer->next = port->peers;
    port->peers = peer;
    port->peer_count++;
    return peer;
}

static bool send_to_peer(void *context, zmq_msg_t *message)
{
    Peer *const peer = context;
    if (peer->port->link_socket.endpoint.binds && !peer->session.view.paired)
        return false;
    const bool sent = link_socket_send(&peer->port->link_socket, &peer->route, message);
    if (!sent && errno == EHOSTUNREACH && !peer->session.view.unreachable)
        peer->port->news = peer->session.view.unreachable = true;
    return sent;
}

static LinkState state_for_stranger(const Port *port, const Message *message)
{
    if (port->role != ROLE_FARM)
        return LINK_FAILED;
    if (message->to == port->name) /* a worker that was dropped may start anew */
        return LINK_LEFT;
    if (message->to == 0 && port->farewell != LINK_RUNNING)
        return port->farewell;
    return LINK_FAILED;
}

static Phrase reason_for_stranger(const Port *port, const Message *message)
{
    if (message->role != role_partner(port->role))
        return phrase("a %s cannot talk to a %s", role_name(message->role), role_name(port->role));
    if (message->to != 0)
        return phrase("it was restarted, or has given us up");
    return phrase("%s", port->many ? "it has ended" : "it has a peer already");
}

/* Answer a stranger without keeping any state for it. */
static void turn_away(Port *port, const Message *message, const Route *route)
{
    Peer stranger = {.route = *route, .port = port};
    Session *const session = &stranger.session;
    session_init(session, port->role, port->name, link_timeout(), 0);
    session->peer_name = message->from;
    session->view.paired = session->urgent = true;
    session->state = state_for_stranger(port, message);
    session->reason = reason_for_stranger(port, message);
    session_transmit(session, send_to_peer, &stranger, 0);
}

static Peer *peer_for(Port *port, const Message *message, double now)
{
    for (Peer *peer = port->peers; peer; peer = peer->next)
        if (peer->session.peer_name == message->from)
            return peer->session.view.lost ? NULL : peer;
    /* The side that connects speaks first, and takes whoever answers, if only with a refusal. */
    if (message->bits & BIT_DATA ||
        message->to != (port->link_socket.endpoint.binds ? 0 : port->name))
        return NULL;
    if (message->role != role_partner(port->role) &&
        (port->link_socket.endpoint.binds || message->state != LINK_FAILED))
        return NULL;
    if (port->many)
        return port->farewell == LINK_RUNNING ? add_peer(port, now) : NULL;
    return port->peers && !port->peers->session.view.paired ? port->peers : NULL;
}

static void receive_all(Port *port, double now)
{
    zmq_msg_t raw;
    Route route;
    zmq_msg_init(&raw);
    for (int i = 0; i < MESSAGES_PER_TURN && link_socket_receive(&port->link_socket, &route, &raw);
         i++) {
        Message message;
        if (!message_decode(zmq_msg_data(&raw), zmq_msg_size(&raw), &message))
            continue;
        Peer *const peer = peer_for(port, &message, now);
        if (peer) {
            peer->route = route;
            session_receive(&peer->session, &message, &raw, now);
            port->news = true;
        } else if (!(message.bits & BIT_DATA) && message.state == LINK_RUNNING) {
            turn_away(port, &message, &route);
        }
    }
    zmq_msg_close(&raw);
}

static bool is_refused(const Port *port)
{
    return !port->link_socket.endpoint.binds && port->link_socket.monitor.fault != KEYS_NO_FAULT;
}

static void pump(Port *port)
{
    const double now = port->pumped_at = clock_seconds();
    if (now - port->monitored_at >= TICK) { /* each look costs a system call */
        monitor_update(&port->link_socket.monitor, now);
        port->monitored_at = now;
    }
    receive_all(port, now);
    for (Peer *peer = port->peers; peer; peer = peer->next) {
        SessionView *const view = &peer->session.view;
        const double allowed = view->paired ? link_timeout() : link_wait();
        if (!view->lost && (now - view->heard_at > allowed || is_refused(port)))
            port->news = view->lost = true;
        if (view->lost)
            continue;
        const double timeout =
            fmax(link_timeout() / RECONNECTS_PER_TIMEOUT, view->paired ? 0 : UNANSWERED_TIME);
        link_socket_revive(&port->link_socket, view->heard_at, timeout, now);
        session_transmit(&peer->session, send_to_peer, peer, now);
    }
}

static void tell_of_signal(Port *port)
{
    const Phrase reason =
        phrase("%s: ended by SIG%s", report_tool(), sigabbrev_np(signal_caught()));
    bool known = false;
    lock(port);
    port->farewell = LINK_FAILED;
    for (Peer *peer = port->peers; peer; peer = peer->next) {
        session_abandon(&peer->session, reason.text);
        known |= peer->session.view.paired;
    }
    unlock(port);
    if (known)
        port_settle(port, LAST_WORD);
}

static void *keep_alive(void *context)
{
    Port *const port = context;
    link_use_settings(port->settings);
    report_as(port->reporter);
    messenger_begin();
    while (!signal_caught() && poll(&(struct pollfd){port->stop, POLLIN, 0}, 1, TICK_MS) <= 0) {
        if (pthread_mutex_trylock(&port->lock) != 0)
            continue;
        pump(port);
        pthread_mutex_unlock(&port->lock);
        if (port->watcher && !signal_caught())
            port->watcher(port->context);
    }
    if (signal_caught())
        tell_of_signal(port);
    messenger_end();
    return NULL;
}

static Status start(Port *port, const char *endpoint)
{
    if (getrandom(&port->name, sizeof port->name, 0) != sizeof port->name)
        return FAIL(TB_SYSTEM, "cannot get random numbers: %s", strerror(errno));
    port->name |= 1; /* 0 stands for a name that is not known */
    TRY(link_socket_open(endpoint, port->many, &port->link_socket));
    if (!port->many && !add_peer(port, clock_seconds()))
        return FAIL(TB_NO_MEMORY, "out of memory");
    port->settings = link_settings();
    port->reporter = report_reporter();
    port->stop = eventfd(0, EFD_CLOEXEC);
    if (port->stop >= 0 && pthread_create(&port->keeper, NULL, keep_alive, port) == 0)
        return TB_OK;
    if (port->stop >= 0)
        close(port->stop);
    port->stop = -1;
    return FAIL(TB_SYSTEM,
                "cannot start a thread for %s: out of memory, processes or files: see ulimit -a",
                endpoint);
}

Status port_open(const char *endpoint, Role role, bool many, PortWatcher watcher, void *context,
                 Port **opened)
{
    Port *const port = malloc(sizeof *port);
    *opened = NULL;
    if (!port)
        return FAIL(TB_NO_MEMORY, "out of memory");
    *port = (Port){.role = role,
                   .many = many,
                   .lock = PTHREAD_MUTEX_INITIALIZER,
                   .stop = -1,
                   .watcher = watcher,
                   .context = context};
    const Status status = start(port, endpoint);
    if (status == TB_OK)
        *opened = port;
    else
        port_close(port);
    return status;
}

void port_close(Port *port)
{
    if (!port)
        return;
    if (port->stop >= 0) {
        eventfd_write(port->stop, 1);
        pthread_join(port->keeper, NULL);
        close(port->stop);
    }
    link_socket_close(&port->link_socket);
    while (port->peers)
        port_release(port, port->peers);
    free(port);
}

Peer *port_accept(Port *port)
{
    lock(port);
    Peer *peer = port->peers;
    while (peer && peer->handed_out)
        peer = peer->next;
    if (peer)
        peer->handed_out = true;
    unlock(port);
    return peer;
}

void port_stop_accepting(Port *port, LinkState farewell)
{
    lock(port);
    port->farewell = farewell;
    unlock(port);
}

void port_release(Port *port, Peer *peer)
{
    lock(port);
    Peer **link = &port->peers;
    while (*link != peer)
        link = &(*link)->next;
    *link = peer->next;
    port->peer_count--;
    unlock(port);
    session_clear(&peer->session);
    free(peer);
}

void port_wait(Port *port, double seconds, struct pollfd *others, size_t count)
{
    lock(port);
    if (!port->news && seconds > 0)
        link_socket_poll(&port->link_socket, fmin(seconds, TICK), others, count);
    pump(port);
    port->news = false;
    unlock(port);
}

SessionView peer_view(Port *port, const Peer *peer)
{
    lock(port);
    const SessionView view = peer->session.view;
    unlock(port);
    return view;
}

/* Send what a change has made due, and let go of the lock. */
static void transmit_and_unlock(Port *port, Peer *peer)
{
    const double now = clock_seconds();
    if (now - port->pumped_at > TICK) /* the keeper may never find the lock free */
        pump(port);
    else if (!peer->session.view.lost)
        session_transmit(&peer->session, send_to_peer, peer, now);
    unlock(port);
}

Status peer_write(Port *port, Peer *peer, const void *bytes, size_t size)
{
    lock(port);
    const Status status = session_write(&peer->session, bytes, size);
    transmit_and_unlock(port, peer);
    return status;
}

size_t peer_read(Port *port, Peer *peer, void *bytes, size_t size)
{
    lock(port);
    const size_t got = session_read(&peer->session, bytes, size);
    transmit_and_unlock(port, peer);
    return got;
}

void peer_end(Port *port, Peer *peer)
{
    lock(port);
    peer->session.ending = peer->session.urgent = true;
    transmit_and_unlock(port, peer);
}

void peer_finish(Port *port, Peer *peer, LinkState state, const char *reason)
{
    lock(port);
    peer->session.state = state;
    peer->session.reason = phrase("%s", reason ? reason : "");
    peer->session.urgent = true;
    transmit_and_unlock(port, peer);
}

void peer_abandon(Port *port, Peer *peer, const char *reason)
{
    lock(port);
    session_abandon(&peer->session, reason);
    transmit_and_unlock(port, peer);
}

void port_settle(Port *port, double seconds)
{
    const double start = clock_seconds(), deadline = start + seconds;
    for (bool waiting = true; waiting && clock_seconds() < deadline;) {
        waiting = false;
        lock(port);
        for (const Peer *peer = port->peers; peer; peer = peer->next) {
            const SessionView *const view = &peer->session.view;
            /* A peer that has finished too may be gone already, but usually answers at once; and
             * closing at once could lose our last message. */
            const bool may_be_gone =
                view->peer != LINK_RUNNING || (port->many && view->unreachable);
            waiting |= peer->session.state != LINK_RUNNING && !view->seen && !view->lost &&
                       (!may_be_gone || clock_seconds() - start < LAST_WORD);
        }
        unlock(port);
        port_wait(port, waiting ? seconds : 0, NULL, 0);
    }
}

Status port_lost(Port *port, const SessionView *view)
{
    const char *const other = role_name(role_partner(port->role));
    const char *const place = port->link_socket.endpoint.text;
    if (view->paired)
        return FAIL(TB_SYSTEM,
                    "the %s at %s has been silent for %g s: it died, or the network is down "
                    "for longer than --timeout",
                    other, place, link_timeout());
    lock(port);
    const Monitor monitor = port->link_socket.monitor;
    unlock(port);
    if (monitor.fault != KEYS_NO_FAULT && !port->link_socket.endpoint.binds)
        return FAIL(TB_SYSTEM, "the %s at %s %s", other, place, monitor_explain(&monitor));
    if (monitor.fault != KEYS_NO_FAULT)
        return FAIL(TB_SYSTEM, "no %s appeared at %s within %g s, but for a client that %s", other,
                    place, link_wait(), monitor_explain(&monitor));
    return FAIL(TB_SYSTEM,
                "no %s appeared at %s within %g s: start it sooner or raise --wait, and check "
                "that just one side binds with @ and that the keys match",
                other, place, link_wait());
}
