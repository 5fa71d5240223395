/* A tool's life around the loop: shared options, signals, transports and the exit status. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/signals.h"
#include "lib/base/threads.h"
#include "lib/io/claims.h"
#include "protocol/filter/file_transport.h"
#include "protocol/filter/tool.h"

static struct {
    const char *in, *out;
    bool strict;
    size_t threads;
} shared;

static const Option input_options[] = {
    {"in", "FILE|ENDPOINT", "Read the stream from here, not from standard input.",
     .text = &shared.in, .reads_file = true, .unrecorded = true},
    {"strict", NULL, "Stop at the first block that is empty or cannot be processed.",
     .flag = &shared.strict, .unrecorded = true},
    {0}};

static const Option output_options[] = {
    {"out", "FILE|ENDPOINT",
     "Write here, not to standard output. An existing file is replaced only on success.",
     .text = &shared.out, .unrecorded = true},
    {0}};

static const Option thread_options[] = {
    {"threads", "N", "The most threads to use; 0 is one per core. The output is the same for any.",
     .fallback = "0", .count = &shared.threads, .max = LIMIT_THREADS, .unrecorded = true},
    {0}};

static bool has_output(const Filter *filter)
{
    return filter->kind == FILTER_MAP || filter->kind == FILTER_REDUCE;
}

static void add_options(Command *command, const Option *table)
{
    size_t slot = 0;
    while (command->options[slot])
        slot++;
    command->options[slot] = table;
}

static void handle_signals(void)
{
    signals_catch();
    /* These come back as errors of the write, so that files and peers are left in order. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Opening a file claims it too. This refuses what the command line shows before any work is done.
 */
static Status protect_inputs(const Filter *filter)
{
    const char *const written = filter->product ? *filter->product : shared.out;
    const char *input;
    for (size_t i = 0; (input = options_input_file(i)); i++)
        if (strcmp(input, "-") != 0)
            TRY(claim_path(input, CLAIM_READ));
    return written && strcmp(written, "-") != 0 ? claim_path(written, CLAIM_WRITE) : TB_OK;
}

Status stage_open(Stage *stage)
{
    const Filter *const filter = stage->filter;
    const Services *const services = stage->services;
    /* Links open first, so that any failure reaches the far end; files only once all is checked. */
    if (services->is_link(shared.in))
        TRY(services->open_link(shared.in, false, &stage->input));
    if (services->is_link(shared.out))
        TRY(services->open_link(shared.out, true, &stage->output));
    if (filter->check)
        TRY(filter->check());
    if (filter->accepts && !stage->input)
        TRY(file_transport_open(shared.in, READ_STREAM, &stage->input));
    return TB_OK;
}

Status stage_run(Stage *stage)
{
    const Filter *const filter = stage->filter;
    if (has_output(filter) && !stage->output)
        TRY(file_transport_open(shared.out, filter->presenter ? WRITE_TEXT : WRITE_STREAM,
                                &stage->output));
    if (stage->input && stage->input->terminal)
        return FAIL(TB_BAD_USAGE,
                    "waiting for a stream, but the input is a terminal: pipe one in, as in "
                    "\"tb-radar ... | %s\", or give --in FILE. See %s --help",
                    report_tool(), report_tool());
    Presenter *presenter = filter->presenter;
    if (!presenter && stage->output && stage->output->terminal)
        presenter = stage->services->for_terminals;
    return filter_loop(filter, shared.strict, stage->input, stage->output, presenter);
}

static Status run(const Tool *tool, Stage *stage)
{
    handle_signals();
    threads_allow(tool->filter.threaded ? shared.threads : 1);
    TRY(protect_inputs(&tool->filter));
    TRY(stage->services->check_links());
    if (tool->job)
        return tool->job(stage);
    TRY(stage_open(stage));
    return stage_run(stage);
}

/* The tool's command with the shared options that apply to it. */
static Command full_command(const Tool *tool, const Services *services)
{
    Command command = tool->command;
    if (tool->filter.accepts)
        add_options(&command, input_options);
    if (has_output(&tool->filter))
        add_options(&command, output_options);
    if (tool->filter.threaded)
        add_options(&command, thread_options);
    if (tool->filter.kind != FILTER_NONE)
        add_options(&command, services->link_options);
    return command;
}

int tool_main(const Tool *tool, const Services *services, int argc, char *const *argv)
{
    const Command command = full_command(tool, services);
    Stage stage = {&tool->filter, services};
    bool answered;
    report_as(command.name);
    Status status = options_parse(&command, argc, argv, &answered);
    if (status == TB_OK && !answered)
        status = run(tool, &stage);
    if (status != TB_OK && tool->filter.close)
        status = tool->filter.close(status);
    /* Closing a link may wait for its peer, so a failure is told first. */
    const int early = report_outcome(status);
    if (stage.output)
        status = stage.output->close(stage.output, status);
    if (stage.input)
        status = stage.input->close(stage.input, status);
    if (status == TB_CLOSED)
        die_by(SIGPIPE);
    return early ? early : report_outcome(status);
}
