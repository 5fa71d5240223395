/* A shift is one session with the farm and one run of the pipeline. Each event has one handler,
 * on_EVENT, and only these change its state:
 *
 *   event          from      to
 *   paired         JOINING   WORKING
 *   farm_done      JOINING   FINISHED
 *                  WORKING   DRAINING
 *                  FAILING   DRAINING
 *   output_end     WORKING   FAILING
 *   pipeline_end   FAILING   BROKEN
 *                  DRAINING  FINISHED, as a failure unless the pipeline's exit status is 0
 *   overtime       FAILING   BROKEN
 *                  DRAINING  FINISHED
 *   dropped        WORKING   BROKEN
 *
 * A farm that fails or is lost ends the worker in any state. */
#include "protocol/farm/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/clock.h"
#include "lib/base/litter.h"
#include "lib/base/numbers.h"
#include "lib/base/process.h"
#include "lib/cli/report.h"
#include "protocol/link/port.h"
#include "protocol/link/settings.h"

/* Shifts in a row without a byte of output, after which the command is taken to be wrong. */
enum { MOST_FALSE_STARTS = 3 };

/* Seconds that a pipeline which has closed its output early gets to give an exit status. */
#define EXIT_TIME 0.5

/* Each message wakes several threads on both sides, which costs as much as an estimate. So after a
 * small result has gone, those that follow gather in the pipe for this many seconds. */
#define GATHERING 0.004
enum { SMALL_RESULT = 32 * 1024 };

typedef enum {
    SHIFT_JOINING,  /* the farm has not answered yet, and no pipeline runs */
    SHIFT_WORKING,  /* bytes pass both ways */
    SHIFT_FAILING,  /* the pipeline has closed its output early; its exit status will say why */
    SHIFT_DRAINING, /* the farm is done; the pipeline gets the rest of its input, and may end */
    SHIFT_FINISHED, /* and so is the worker */
    SHIFT_BROKEN    /* another shift should follow */
} ShiftState;

typedef struct {
    ShiftState state;
    const char *endpoint, *pipeline;
    Port *port;
    Peer *farm;
    pid_t child;
    int to_child, from_child; /* -1 when closed */
    char inbound[LARGEST_PAYLOAD], outbound[LARGEST_PAYLOAD];
    size_t start, end;  /* of what the child has still to get */
    double gathered_at; /* its output is left in the pipe until then */
    double deadline;    /* of failing or draining */
    uint64_t produced;  /* bytes of its output so far */
} Shift;

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static Status start_pipeline(Shift *shift)
{
    int in[2] = {-1, -1}, out[2] = {-1, -1};
    Status status = TB_OK;
    if (pipe2(in, O_CLOEXEC) != 0 || pipe2(out, O_CLOEXEC) != 0 ||
        fcntl(in[1], F_SETFL, O_NONBLOCK) != 0 || fcntl(out[0], F_SETFL, O_NONBLOCK) != 0)
        status = FAIL(TB_SYSTEM, "cannot make a pipe: %s", strerror(errno));
    if (status == TB_OK)
        status = process_spawn((const char *[]){"sh", "-c", shift->pipeline, NULL},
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

static bool has_input(const Shift *shift)
{
    return shift->start < shift->end;
}

static bool pipe_failed(ssize_t result)
{
    return result < 0 && errno != EAGAIN && errno != EINTR;
}

/* From the farm to the pipeline, without waiting. Sets *moved if any bytes went. */
static void pass_input(Shift *shift, bool *moved)
{
    if (!has_input(shift)) {
        shift->start = 0;
        shift->end = peer_read(shift->port, shift->farm, shift->inbound, sizeof shift->inbound);
    }
    if (!has_input(shift) || shift->to_child < 0)
        return;
    const ssize_t written =
        write(shift->to_child, shift->inbound + shift->start, shift->end - shift->start);
    if (pipe_failed(written))
        close_descriptor(&shift->to_child);
    if (written <= 0)
        return;
    shift->start += (size_t)written;
    *moved = true;
}

/* The same from the pipeline to the farm. What a farm no longer wants is read and dropped. */
static Status pass_output(Shift *shift, const SessionView *view, bool *moved)
{
    const double now = clock_seconds();
    const bool wanted = view->peer == LINK_RUNNING;
    if (shift->from_child < 0 || (wanted && view->backlog >= WINDOW_BYTES) ||
        now < shift->gathered_at)
        return TB_OK;
    const ssize_t got = read(shift->from_child, shift->outbound, sizeof shift->outbound);
    if (got == 0 || pipe_failed(got))
        close_descriptor(&shift->from_child);
    if (got <= 0)
        return TB_OK;
    *moved = true;
    shift->produced += (size_t)got;
    if (got < SMALL_RESULT)
        shift->gathered_at = now + GATHERING;
    return wanted ? peer_write(shift->port, shift->farm, shift->outbound, (size_t)got) : TB_OK;
}

static Status on_paired(Shift *shift)
{
    TRY(start_pipeline(shift));
    shift->state = SHIFT_WORKING;
    return TB_OK;
}

static void on_farm_done(Shift *shift)
{
    shift->state = shift->state == SHIFT_JOINING ? SHIFT_FINISHED : SHIFT_DRAINING;
    shift->deadline = clock_seconds() + link_timeout();
}

static void on_output_end(Shift *shift)
{
    close_descriptor(&shift->to_child);
    shift->state = SHIFT_FAILING;
    shift->deadline = clock_seconds() + EXIT_TIME;
}

/* The shell is left a zombie, so that the number of its process group stays ours. */
static bool has_exited(const Shift *shift, siginfo_t *end)
{
    *end = (siginfo_t){0};
    return waitid(P_PID, (id_t)shift->child, end, WEXITED | WNOHANG | WNOWAIT) == 0 &&
           end->si_pid != 0;
}

static Status on_pipeline_end(Shift *shift, const siginfo_t *end)
{
    const bool exited = end->si_code == CLD_EXITED;
    const Phrase how = phrase("%s %d", exited ? "exit status" : "signal", end->si_status);
    if (shift->state == SHIFT_FAILING) {
        shift->state = SHIFT_BROKEN;
        return FAIL(TB_SYSTEM, "its pipeline ended early, with %s", how.text);
    }
    shift->state = SHIFT_FINISHED;
    if (exited && end->si_status == 0)
        return TB_OK;
    return FAIL(TB_SYSTEM, "the farm has all its results, but the pipeline ended with %s",
                how.text);
}

static Status on_overtime(Shift *shift)
{
    if (shift->state == SHIFT_FAILING) {
        shift->state = SHIFT_BROKEN;
        return FAIL(TB_SYSTEM, "its pipeline closed its output early");
    }
    /* The farm has all its results, so this is no failure. */
    shift->state = SHIFT_FINISHED;
    WARN("the pipeline still runs %g s after the farm's end, and is killed: if it needs longer, "
         "raise --timeout",
         link_timeout());
    return TB_OK;
}

static Status on_dropped(Shift *shift)
{
    shift->state = SHIFT_BROKEN;
    return FAIL(TB_SYSTEM, "the farm gave up on its pipeline");
}

static bool pipeline_runs(const Shift *shift)
{
    return shift->state == SHIFT_WORKING || shift->state == SHIFT_FAILING ||
           shift->state == SHIFT_DRAINING;
}

/* Move what can be moved, find out what has happened, and call the handlers. */
static Status take_turn(Shift *shift, const SessionView *view, bool *moved)
{
    if (view->peer == LINK_FAILED)
        return FAIL(TB_SYSTEM, "the farm at %s: %s", shift->endpoint, view->reason.text);
    if (view->lost && view->peer == LINK_RUNNING)
        return port_lost(shift->port, view);
    if (view->peer == LINK_DONE && shift->state != SHIFT_DRAINING)
        on_farm_done(shift);
    if (view->paired && shift->state == SHIFT_JOINING)
        TRY(on_paired(shift));
    if (!pipeline_runs(shift))
        return TB_OK;
    pass_input(shift, moved);
    TRY(pass_output(shift, view, moved));
    if (shift->state == SHIFT_DRAINING && view->readable == 0 && !has_input(shift))
        close_descriptor(&shift->to_child);
    if (shift->state == SHIFT_WORKING && shift->from_child < 0)
        on_output_end(shift);
    if (shift->state == SHIFT_WORKING)
        return view->peer == LINK_LEFT ? on_dropped(shift) : TB_OK;
    siginfo_t end;
    if (shift->from_child < 0 && has_exited(shift, &end))
        return on_pipeline_end(shift, &end);
    if (clock_seconds() > shift->deadline)
        return on_overtime(shift);
    return TB_OK;
}

/* Wait for the farm or a pipe; after a turn that moved bytes, only look. */
static void await_turn(const Shift *shift, const SessionView *view, bool moved)
{
    const double gathering = shift->gathered_at - clock_seconds();
    const bool listening = view->backlog < WINDOW_BYTES && gathering <= 0;
    struct pollfd pipes[] = {{listening ? shift->from_child : -1, POLLIN, 0},
                             {has_input(shift) ? shift->to_child : -1, POLLOUT, 0}};
    const double pause = gathering > 0 ? gathering : UNTIL_NEWS;
    port_wait(shift->port, moved ? 0 : pause, pipes, COUNT_OF(pipes));
}

static Status work_shift(Shift *shift)
{
    TRY(port_open(shift->endpoint, ROLE_WORKER, false, NULL, NULL, &shift->port));
    shift->farm = port_accept(shift->port);
    for (;;) {
        const SessionView view = peer_view(shift->port, shift->farm);
        bool moved = false;
        TRY(take_turn(shift, &view, &moved));
        if (shift->state == SHIFT_FINISHED)
            return TB_OK;
        await_turn(shift, &view, moved);
    }
}

/* Stop the pipeline, and tell the farm how the shift went. */
static void end_shift(Shift *shift, Status outcome)
{
    stop_pipeline(shift);
    if (shift->port && peer_view(shift->port, shift->farm).paired) {
        peer_finish(shift->port, shift->farm, outcome == TB_OK ? LINK_DONE : LINK_FAILED,
                    status_message());
        port_settle(shift->port, link_timeout());
    }
    port_close(shift->port);
}

Status worker_run(const char *endpoint, const char *pipeline)
{
    static Shift shift;       /* its buffers are too large for the stack */
    signal(SIGCHLD, SIG_DFL); /* if our parent ignores it, exit statuses would be thrown away */
    for (int false_starts = 0;;) {
        shift = (Shift){SHIFT_JOINING, endpoint, pipeline, .to_child = -1, .from_child = -1};
        const Status status = work_shift(&shift);
        end_shift(&shift, status);
        if (shift.state != SHIFT_BROKEN)
            return status;
        false_starts = shift.produced > 0 ? 0 : false_starts + 1;
        if (false_starts == MOST_FALSE_STARTS)
            return FAIL(TB_BAD_DATA, "the pipeline gave no output %d times: check --run (%s)",
                        false_starts, status_message());
        WARN("%s; it starts again", status_message());
    }
}
