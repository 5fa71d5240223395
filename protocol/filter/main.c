/* A tool's life around the loop: signals, closing the transports, and the exit status. */
#include <signal.h>

#include "lib/base/signals.h"
#include "lib/base/threads.h"
#include "protocol/filter/chain.h"
#include "protocol/filter/open_and_run.h"

static void handle_signals(void)
{
    signals_catch();
    /* These come back as errors of the write, so that files and peers are left in order. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static Status run(Chain *chain)
{
    Stage *const first = chain->stages;
    handle_signals();
    threads_allow(chain->threads);
    if (first->tool->job)
        return first->tool->job(first->state, first);
    TRY(stages_open(first));
    return stages_run(first);
}

/* Whatever goes wrong here is told under the name that it came with. */
static Status close_transport(Stage *stage, Transport *transport, Status outcome)
{
    if (!transport)
        return outcome;
    Reporter *const failed_stage = report_reporter();
    stage_enter(stage);
    if (outcome != TB_OK)
        report_as(failed_stage);
    return transport->close(transport, outcome);
}

static int conclude(Chain *chain, Status status)
{
    Stage *const first = chain->stages, *const last = first + chain->count - 1;
    Stage *const failed_stage = stage_that_failed(first);
    for (Stage *stage = first; stage && status != TB_OK; stage = stage->next) {
        stage_enter(stage);
        report_as(&failed_stage->reporter);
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
    static Chain chain; /* what the tools have allocated stays in reach until the exit */
    bool answered = false;
    const Status status = chain_create(tool, services, argc, argv, &chain, &answered);
    return status != TB_OK || answered ? report_outcome(status) : conclude(&chain, run(&chain));
}
