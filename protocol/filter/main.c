/* A tool's life around the loop: signals, closing the transports, and the exit status. */
#include <signal.h>

#include "lib/base/signals.h"
#include "lib/base/threads.h"
#include "protocol/filter/lineup.h"

static void handle_signals(void)
{
    signals_catch();
    /* These come back as errors of the write, so that files and peers are left in order. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static Status run(Lineup *lineup)
{
    Stage *const first = lineup->stages;
    handle_signals();
    threads_allow(lineup->threads);
    if (first->tool->job)
        return first->tool->job(first->state, first);
    TRY(stage_open(first));
    return stage_run(first);
}

/* Whatever goes wrong here is told in the voice that it came with. */
static Status close_transport(Stage *stage, Transport *transport, Status outcome)
{
    if (!transport)
        return outcome;
    Voice *const culprit = report_voice();
    stage_enter(stage);
    if (outcome != TB_OK)
        report_as(culprit);
    return transport->close(transport, outcome);
}

static int conclude(Lineup *lineup, Status status)
{
    Stage *const first = lineup->stages, *const last = first + lineup->count - 1;
    Stage *const culprit = stage_culprit(first);
    for (Stage *stage = first; stage && status != TB_OK; stage = stage->next) {
        stage_enter(stage);
        report_as(&culprit->voice);
        status = stage_close(stage, status);
    }
    /* Closing a link may wait for its peer, so a failure is told first. */
    const int early = report_outcome(status);
    status = close_transport(last, last->output, status);
    status = close_transport(first, first->input, status);
    if (status == TB_CLOSED)
        die_by(SIGPIPE);
    return early ? early : report_outcome(status);
}

int tool_main(const Tool *tool, const Services *services, int argc, char *const *argv)
{
    static Lineup lineup; /* what the tools have allocated stays in reach until the exit */
    bool answered = false;
    const Status status = lineup_create(tool, services, argc, argv, &lineup, &answered);
    return status != TB_OK || answered ? report_outcome(status) : conclude(&lineup, run(&lineup));
}
