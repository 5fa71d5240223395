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
#include "lib/base/numbers.h"
#include "lib/base/process.h"
#include "lib/base/signal_cleanup.h"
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
    RUN_JOINING,  /* the farm has not answered yet, and no pipeline runs */
    RUN_WORKING,  /* bytes pass both ways */
    RUN_FAILING,  /* the pipeline has closed its output early; its exit status will say why */
    RUN_DRAINING, /* the farm is done; the pipeline gets the rest of its input, and may end */
    RUN_FINISHED, /* and so is the worker */
    RUN_BROKEN    /* another shift should follow */
} RunState;

typedef struct {
    RunState state;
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
} PipelineRun;

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static Status start_pipeline(PipelineRun *run)
{
    int in[2] = {-1, -1}, out[2] = {-1, -1};
    Status status = TB_OK;
    if (pipe2(in, O_CLOEXEC) != 0 || pipe2(out, O_CLOEXEC) != 0 ||
        fcntl(in[1], F_SETFL, O_NONBLOCK) != 0 || fcntl(out[0], F_SETFL, O_NONBLOCK) != 0)
        status = FAIL(TB_SYSTEM, "cannot make a pipe: %s", strerror(errno));
    if (status == TB_OK)
        status = process_spawn((const char *[]){"sh", "-c", run->pipeline, NULL},
                               (int[]){in[0], out[1], STDERR_FILENO}, true, &run->child);
    close_descriptor(&in[0]);
    close_descriptor(&out[1]);
    run->to_child = in[1];
    run->from_child = out[0];
    cleanup_set_group(run->child);
    return status;
}

static void stop_pipeline(PipelineRun *run)
{
    close_descriptor(&run->to_child);
    close_descriptor(&run->from_child);
    if (run->child > 0) {
        kill(-run->child, SIGKILL);
        cleanup_set_group(0);
        waitpid(run->child, NULL, 0);
    }
    run->child = 0;
}

static bool has_input(const PipelineRun *run)
{
    return run->start < run->end;
}

static bool pipe_failed(ssize_t result)
{
    return result < 0 && errno != EAGAIN && errno != EINTR;
}

/* From the farm to the pipeline, without waiting. Sets *moved if any bytes went. */
static void pass_input(PipelineRun *run, bool *moved)
{
    if (!has_input(run)) {
        run->start = 0;
        run->end = peer_read(run->port, run->farm, run->inbound, sizeof run->inbound);
    }
    if (!has_input(run) || run->to_child < 0)
        return;
    const ssize_t written = write(run->to_child, run->inbound + run->start, run->end - run->start);
    if (pipe_failed(written))
        close_descriptor(&run->to_child);
    if (written <= 0)
        return;
    run->start += (size_t)written;
    *moved = true;
}

/* The same from the pipeline to the farm. What a farm no longer wants is read and dropped. */
static Status pass_output(PipelineRun *run, const SessionView *view, bool *moved)
{
    const double now = clock_seconds();
    const bool wanted = view->peer == LINK_RUNNING;
    if (run->from_child < 0 || (wanted && view->backlog >= WINDOW_BYTES) || now < run->gathered_at)
        return TB_OK;
    const ssize_t got = read(run->from_child, run->outbound, sizeof run->outbound);
    if (got == 0 || pipe_failed(got))
        close_descriptor(&run->from_child);
    if (got <= 0)
        return TB_OK;
    *moved = true;
    run->produced += (size_t)got;
    if (got < SMALL_RESULT)
        run->gathered_at = now + GATHERING;
    return wanted ? peer_write(run->port, run->farm, run->outbound, (size_t)got) : TB_OK;
}

static Status on_paired(PipelineRun *run)
{
    TRY(start_pipeline(run));
    run->state = RUN_WORKING;
    return TB_OK;
}

static void on_farm_done(PipelineRun *run)
{
    run->state = run->state == RUN_JOINING ? RUN_FINISHED : RUN_DRAINING;
    run->deadline = clock_seconds() + link_timeout();
}

static void on_output_end(PipelineRun *run)
{
    close_descriptor(&run->to_child);
    run->state = RUN_FAILING;
    run->deadline = clock_seconds() + EXIT_TIME;
}

/* The shell is left a zombie, so that the number of its process group stays ours. */
static bool has_exited(const PipelineRun *run, siginfo_t *end)
{
    *end = (siginfo_t){0};
    return waitid(P_PID, (id_t)run->child, end, WEXITED | WNOHANG | WNOWAIT) == 0 &&
           end->si_pid != 0;
}

static Status on_pipeline_end(PipelineRun *run, const siginfo_t *end)
{
    const bool exited = end->si_code == CLD_EXITED;
    const Phrase how = phrase("%s %d", exited ? "exit status" : "signal", end->si_status);
    if (run->state == RUN_FAILING) {
        run->state = RUN_BROKEN;
        return FAIL(TB_SYSTEM, "its pipeline ended early, with %s", how.text);
    }
    run->state = RUN_FINISHED;
    if (exited && end->si_status == 0)
        return TB_OK;
    return FAIL(TB_SYSTEM, "the farm has all its results, but the pipeline ended with %s",
                how.text);
}

static Status on_overtime(PipelineRun *run)
{
    if (run->state == RUN_FAILING) {
        run->state = RUN_BROKEN;
        return FAIL(TB_SYSTEM, "its pipeline closed its output early");
    }
    /* The farm has all its results, so this is no failure. */
    run->state = RUN_FINISHED;
    WARN("the pipeline still runs %g s after the farm's end, and is killed: if it needs longer, "
         "raise --timeout",
         link_timeout());
    return TB_OK;
}

static Status on_dropped(PipelineRun *run)
{
    run->state = RUN_BROKEN;
    return FAIL(TB_SYSTEM, "the farm gave up on its pipeline");
}

static bool pipeline_runs(const PipelineRun *run)
{
    return run->state == RUN_WORKING || run->state == RUN_FAILING || run->state == RUN_DRAINING;
}

/* Move what can be moved, find out what has happened, and call the handlers. */
static Status take_turn(PipelineRun *run, const SessionView *view, bool *moved)
{
    if (view->peer == LINK_FAILED)
        return FAIL(TB_SYSTEM, "the farm at %s: %s", run->endpoint, view->reason.text);
    if (view->lost && view->peer == LINK_RUNNING)
        return port_lost(run->port, view);
    if (view->peer == LINK_DONE && run->state != RUN_DRAINING)
        on_farm_done(run);
    if (view->paired && run->state == RUN_JOINING)
        TRY(on_paired(run));
    if (!pipeline_runs(run))
        return TB_OK;
    pass_input(run, moved);
    TRY(pass_output(run, view, moved));
    if (run->state == RUN_DRAINING && view->readable == 0 && !has_input(run))
        close_descriptor(&run->to_child);
    if (run->state == RUN_WORKING && run->from_child < 0)
        on_output_end(run);
    if (run->state == RUN_WORKING)
        return view->peer == LINK_LEFT ? on_dropped(run) : TB_OK;
    siginfo_t end;
    if (run->from_child < 0 && has_exited(run, &end))
        return on_pipeline_end(run, &end);
    if (clock_seconds() > run->deadline)
        return on_overtime(run);
    return TB_OK;
}

/* Wait for the farm or a pipe; after a turn that moved bytes, only look. */
static void await_turn(const PipelineRun *run, const SessionView *view, bool moved)
{
    const double gathering = run->gathered_at - clock_seconds();
    const bool listening = view->backlog < WINDOW_BYTES && gathering <= 0;
    struct pollfd pipes[] = {{listening ? run->from_child : -1, POLLIN, 0},
                             {has_input(run) ? run->to_child : -1, POLLOUT, 0}};
    const double pause = gathering > 0 ? gathering : UNTIL_NEWS;
    port_wait(run->port, moved ? 0 : pause, pipes, COUNT_OF(pipes));
}

static Status work_run(PipelineRun *run)
{
    TRY(port_open(run->endpoint, ROLE_WORKER, false, NULL, NULL, &run->port));
    run->farm = port_accept(run->port);
    for (;;) {
        const SessionView view = peer_view(run->port, run->farm);
        bool moved = false;
        TRY(take_turn(run, &view, &moved));
        if (run->state == RUN_FINISHED)
            return TB_OK;
        await_turn(run, &view, moved);
    }
}

/* Stop the pipeline, and tell the farm how the shift went. */
static void end_run(PipelineRun *run, Status outcome)
{
    stop_pipeline(run);
    if (run->port && peer_view(run->port, run->farm).paired) {
        peer_finish(run->port, run->farm, outcome == TB_OK ? LINK_DONE : LINK_FAILED,
                    status_message());
        port_settle(run->port, link_timeout());
    }
    port_close(run->port);
}

Status worker_run(const char *endpoint, const char *pipeline)
{
    static PipelineRun run;   /* its buffers are too large for the stack */
    signal(SIGCHLD, SIG_DFL); /* if our parent ignores it, exit statuses would be thrown away */
    for (int false_starts = 0;;) {
        run = (PipelineRun){RUN_JOINING, endpoint, pipeline, .to_child = -1, .from_child = -1};
        const Status status = work_run(&run);
        end_run(&run, status);
        if (run.state != RUN_BROKEN)
            return status;
        false_starts = run.produced > 0 ? 0 : false_starts + 1;
        if (false_starts == MOST_FALSE_STARTS)
            return FAIL(TB_BAD_DATA, "the pipeline gave no output %d times: check --run (%s)",
                        false_starts, status_message());
        WARN("%s; it starts again", status_message());
    }
}
