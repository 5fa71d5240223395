#include "protocol/farm/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/clock.h"
#include "lib/base/litter.h"
#include "lib/base/process.h"
#include "lib/cli/report.h"
#include "protocol/link/port.h"
#include "protocol/link/settings.h"

enum { MOST_FALSE_STARTS = 3 };

/* Seconds that a pipeline gets to end by itself once the farm has finished. */
#define FAREWELL 2.0

/* Each message wakes several threads on both sides, which costs as much as an estimate. So after a
 * small result has gone, those that follow gather in the pipe for this many seconds. */
#define GATHERING 0.004
enum { SMALL_RESULT = 32 * 1024 };

typedef struct {
    Port *port;
    Peer *farm;
    pid_t child;
    int to_child, from_child;
    char inbound[LARGEST_PAYLOAD], outbound[LARGEST_PAYLOAD];
    size_t start, end; /* of what the child has still to get */
    double gathered_at;
    bool answered;
} Shift;

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static Status start_pipeline(Shift *shift, const char *pipeline)
{
    int in[2] = {-1, -1}, out[2] = {-1, -1};
    Status status = TB_OK;
    if (pipe2(in, O_CLOEXEC) != 0 || pipe2(out, O_CLOEXEC) != 0 ||
        fcntl(in[1], F_SETFL, O_NONBLOCK) != 0 || fcntl(out[0], F_SETFL, O_NONBLOCK) != 0)
        status = FAIL(TB_SYSTEM, "cannot make a pipe: %s", strerror(errno));
    if (status == TB_OK)
        status = process_spawn((const char *[]){"sh", "-c", pipeline, NULL},
                               (int[]){in[0], out[1], STDERR_FILENO}, true, &shift->child);
    close_descriptor(&in[0]);
    close_descriptor(&out[1]);
    shift->to_child = in[1];
    shift->from_child = out[0];
    litter_set_group(shift->child);
    return status;
}

static void stop_pipeline(Shift *shift)
{
    close_descriptor(&shift->to_child);
    close_descriptor(&shift->from_child);
    if (shift->child > 0) {
        kill(-shift->child, SIGKILL);
        litter_set_group(0);
        waitpid(shift->child, NULL, 0);
    }
    shift->child = 0;
}

/* Move what can be moved either way without waiting. */
static Status relay(Shift *shift, const SessionView *view, bool *moved)
{
    if (shift->start == shift->end) {
        shift->start = 0;
        shift->end = peer_read(shift->port, shift->farm, shift->inbound, sizeof shift->inbound);
    }
    const ssize_t written =
        shift->start < shift->end && shift->to_child >= 0
            ? write(shift->to_child, shift->inbound + shift->start, shift->end - shift->start)
            : 0;
    if (written < 0 && errno != EAGAIN && errno != EINTR)
        close_descriptor(&shift->to_child);
    shift->start += written > 0 ? (size_t)written : 0;
    *moved = written > 0;
    const double now = clock_seconds();
    if ((view->backlog >= WINDOW_BYTES && view->peer == LINK_RUNNING) || now < shift->gathered_at)
        return TB_OK;
    const ssize_t got = read(shift->from_child, shift->outbound, sizeof shift->outbound);
    if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
        close_descriptor(&shift->from_child);
    *moved |= got > 0;
    shift->answered |= got > 0;
    shift->gathered_at = got > 0 && got < SMALL_RESULT ? now + GATHERING : 0;
    return got > 0 && view->peer == LINK_RUNNING
               ? peer_write(shift->port, shift->farm, shift->outbound, (size_t)got)
               : TB_OK;
}

/* One run of the pipeline. *again is set if it should be followed by another. */
static Status work_shift(Shift *shift, const char *endpoint, const char *pipeline, bool *again)
{
    TRY(port_open(endpoint, ROLE_WORKER, false, NULL, NULL, &shift->port));
    shift->farm = port_accept(shift->port);
    for (double deadline = 0;;) {
        const SessionView view = peer_view(shift->port, shift->farm);
        if (view.peer == LINK_FAILED)
            return FAIL(TB_SYSTEM, "the farm at %s: %s", endpoint, view.reason.text);
        if (view.lost && view.peer == LINK_RUNNING)
            return port_lost(shift->port, &view);
        if (shift->child == 0 && view.peer == LINK_DONE)
            return TB_OK;
        if (shift->child == 0 && view.paired)
            TRY(start_pipeline(shift, pipeline));
        bool moved = false;
        if (shift->child > 0)
            TRY(relay(shift, &view, &moved));
        const bool over = shift->child > 0 && shift->from_child < 0;
        if (view.peer == LINK_DONE) {
            deadline = deadline > 0 ? deadline : clock_seconds() + FAREWELL;
            if (view.readable == 0 && shift->start == shift->end)
                close_descriptor(&shift->to_child);
            if (over || clock_seconds() > deadline)
                return TB_OK;
        } else if (over || view.peer == LINK_LEFT) {
            *again = true;
            return FAIL(TB_SYSTEM,
                        over ? "its pipeline ended early" : "the farm gave up on its pipeline");
        }
        const double pause = shift->gathered_at - clock_seconds();
        const bool listening = view.backlog < WINDOW_BYTES && pause <= 0;
        struct pollfd pipes[] = {{listening ? shift->from_child : -1, POLLIN, 0},
                                 {shift->start < shift->end ? shift->to_child : -1, POLLOUT, 0}};
        port_wait(shift->port, moved ? 0 : pause > 0 ? pause : 1, pipes, 2);
    }
}

Status worker_run(const char *endpoint, const char *pipeline)
{
    static Shift shift;
    for (int false_starts = 0;;) {
        bool again = false;
        shift = (Shift){.to_child = -1, .from_child = -1};
        const Status status = work_shift(&shift, endpoint, pipeline, &again);
        stop_pipeline(&shift);
        if (shift.port && peer_view(shift.port, shift.farm).paired) {
            peer_finish(shift.port, shift.farm, status == TB_OK ? LINK_DONE : LINK_FAILED,
                        status_message());
            port_settle(shift.port, link_timeout());
        }
        port_close(shift.port);
        if (!again)
            return status;
        false_starts = shift.answered ? 0 : false_starts + 1;
        if (false_starts == MOST_FALSE_STARTS)
            return FAIL(TB_BAD_DATA, "the pipeline gave no output %d times: check --run",
                        false_starts);
        WARN("%s; it starts again", status_message());
    }
}
