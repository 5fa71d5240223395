#include "protocol/link/link.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/base/clock.h"
#include "lib/base/numbers.h"
#include "lib/base/signal_cleanup.h"
#include "lib/cli/report.h"
#include "protocol/link/port.h"
#include "protocol/link/settings.h"

/* How long a tool gets to notice by itself that one of its links has broken. */
#define GRACE 0.1

/* The most seconds that a reader which stops early waits for its writer to hear of that. */
#define NOTICE_TIME 2.0

typedef struct {
    Transport transport;
    const char *endpoint;
    bool writes;
    Port *port;
    Peer *_Atomic peer; /* set once the port is open */
    double broken_at;
} Link;

/* A tool has at most an input and an output, and the fate of one is that of the other. */
static struct {
    pthread_mutex_t lock;
    Link *input, *output;
    _Atomic bool closing, broken;
    Failure failure; /* once broken */
} process = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* What has gone wrong at the other end, if anything. A reader first gets what came before. */
static Status peer_trouble(const Link *link, const SessionView *view)
{
    if (view->peer == LINK_FAILED && view->readable == 0)
        return FAIL(TB_SYSTEM, "the other end of %s failed: %s", link->endpoint, view->reason.text);
    if (view->peer == LINK_LEFT && link->writes)
        return FAIL(TB_CLOSED, "the reader has left");
    if (view->lost && !view->ended && view->peer == LINK_RUNNING)
        return port_lost(link->port, view);
    return TB_OK;
}

static Status trouble(const Link *link, const SessionView *view)
{
    TRY(peer_trouble(link, view));
    return process.broken ? failure_raise(&process.failure) : TB_OK;
}

static void set_process_link(bool writes, Link *link)
{
    if (writes)
        process.output = link;
    else
        process.input = link;
}

static void pass_on_failure(const Link *link)
{
    if (!link)
        return;
    peer_finish(link->port, link->peer, LINK_FAILED, process.failure.message);
    port_settle(link->port, GRACE);
}

static void abandon(void)
{
    report_line("%s", process.failure.message);
    pass_on_failure(process.input);
    pass_on_failure(process.output);
    cleanup_run();
    _exit(1);
}

static void watch(void *context)
{
    Link *const link = context;
    if (!link->peer || process.closing)
        return;
    const SessionView view = peer_view(link->port, link->peer);
    /* A reader that learns of a failure upstream may still be passing on the blocks before it. */
    if (peer_trouble(link, &view) != TB_SYSTEM || (!link->writes && view.peer == LINK_FAILED))
        return;
    pthread_mutex_lock(&process.lock);
    if (!process.broken)
        failure_keep(&process.failure, TB_SYSTEM);
    process.broken = true;
    if (link->broken_at == 0)
        link->broken_at = clock_seconds();
    if (!process.closing && clock_seconds() - link->broken_at > GRACE)
        abandon();
    pthread_mutex_unlock(&process.lock);
}

static bool is_ready(Transport *transport)
{
    const Link *const link = (Link *)transport;
    port_wait(link->port, 0, NULL, 0);
    const SessionView view = peer_view(link->port, link->peer);
    return view.readable > 0 || view.ended || view.lost || view.peer != LINK_RUNNING;
}

static Status read_link(Transport *transport, void *bytes, size_t size, size_t *got)
{
    const Link *const link = (Link *)transport;
    for (;; port_wait(link->port, UNTIL_NEWS, NULL, 0)) {
        const SessionView view = peer_view(link->port, link->peer);
        TRY(trouble(link, &view));
        *got = view.readable > 0 ? peer_read(link->port, link->peer, bytes, size) : 0;
        if (*got > 0 || view.ended || view.peer != LINK_RUNNING)
            return TB_OK;
    }
}

static Status write_link(Transport *transport, const void *bytes, size_t size)
{
    const Link *const link = (Link *)transport;
    for (size_t done = 0; done < size;) {
        const SessionView view = peer_view(link->port, link->peer);
        TRY(trouble(link, &view));
        if (view.backlog >= WINDOW_BYTES || view.chunks >= WINDOW_CHUNKS) {
            port_wait(link->port, UNTIL_NEWS, NULL, 0);
            continue;
        }
        const size_t run = size_min(size - done, LARGEST_PAYLOAD);
        TRY(peer_write(link->port, link->peer, (const char *)bytes + done, run));
        done += run;
    }
    return TB_OK;
}

static Status await_acknowledgement(const Link *link)
{
    peer_end(link->port, link->peer);
    for (;; port_wait(link->port, UNTIL_NEWS, NULL, 0)) {
        const SessionView view = peer_view(link->port, link->peer);
        if (view.peer == LINK_DONE)
            return TB_OK;
        TRY(peer_trouble(link, &view));
    }
}

static LinkState final_state(Status outcome)
{
    if (outcome == TB_OK)
        return LINK_DONE;
    return outcome == TB_CLOSED ? LINK_LEFT : LINK_FAILED;
}

static Status close_link(Transport *transport, Status outcome)
{
    Link *const link = (Link *)transport;
    pthread_mutex_lock(&process.lock);
    process.closing = true;
    set_process_link(link->writes, NULL);
    pthread_mutex_unlock(&process.lock);
    if (link->writes && outcome == TB_OK)
        outcome = await_acknowledgement(link);
    peer_finish(link->port, link->peer, final_state(outcome),
                phrase("%s: %s", report_tool(), status_message()).text);
    /* A reader that starts late must still learn of a failure; a writer finds out by itself. */
    if (peer_view(link->port, link->peer).paired || (link->writes && outcome != TB_BAD_USAGE))
        port_settle(link->port,
                    link->writes || outcome == TB_OK ? link_timeout() + link_wait() : NOTICE_TIME);
    port_close(link->port);
    free(link);
    return outcome;
}

Status link_open(const char *endpoint, bool for_writing, Transport **transport)
{
    Link *const link = malloc(sizeof *link);
    if (!link)
        return FAIL(TB_NO_MEMORY, "out of memory");
    *link = (Link){
        {read_link, write_link, close_link, is_ready, .descriptor = -1}, endpoint, for_writing};
    const Status status = port_open(endpoint, for_writing ? ROLE_WRITER : ROLE_READER, false, watch,
                                    link, &link->port);
    if (status != TB_OK) {
        free(link);
        return status;
    }
    link->peer = port_accept(link->port);
    pthread_mutex_lock(&process.lock);
    set_process_link(for_writing, link);
    pthread_mutex_unlock(&process.lock);
    *transport = &link->transport;
    return TB_OK;
}
