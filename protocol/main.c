/* A tool's life around the loop: shared options, signals, transports and the exit status. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/litter.h"
#include "lib/base/threads.h"
#include "lib/files/output.h"
#include "protocol/filter.h"
#include "protocol/net/link.h"
#include "protocol/net/settings.h"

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

static void add_options(Command *command, const Option *table)
{
    size_t slot = 0;
    while (command->options[slot])
        slot++;
    command->options[slot] = table;
}

static void die_by(int signal_number)
{
    litter_remove_all(); /* NOLINT(bugprone-signal-handler): it only kills and unlinks */
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static void handle_signals(void)
{
    /* A script's background jobs ignore Ctrl-C, which would leave its workers running; nohup is
     * obeyed. */
    signal(SIGINT, die_by);
    signal(SIGTERM, die_by);
    if (signal(SIGHUP, die_by) == SIG_IGN)
        signal(SIGHUP, SIG_IGN);
    /* These come back as errors of the write, so that files and peers are left in order. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static Status protect_inputs(const Filter *filter)
{
    const char *const written = filter->product ? *filter->product : shared.out;
    bool clash = written && filter->accepts && !shared.in && output_is_input(written, NULL);
    const char *input;
    for (size_t i = 0; written && (input = options_input_file(i)); i++)
        clash |= output_is_input(written, input);
    if (clash)
        return FAIL(TB_BAD_USAGE, "%s is both an input and the output: write to another file",
                    written);
    return TB_OK;
}

static Status run_between(const Filter *filter, Transport *input, Transport *output)
{
    if (input && input->terminal)
        return FAIL(TB_BAD_USAGE,
                    "waiting for a stream, but the input is a terminal: pipe one in, as in "
                    "\"tb-radar ... | %s\", or give --in FILE. See %s --help",
                    report_tool(), report_tool());
    Printer on_terminal = {.rows = {.format = TEXT_TABLE}};
    Writer writer = {.transport = output, .printer = filter->printer};
    if (output && output->terminal && !filter->printer)
        writer.printer = &on_terminal;
    if (output && output->terminal && filter->printer && !option_given("format"))
        writer.printer->rows.format = TEXT_TABLE;
    const Status status = filter_loop(filter, shared.strict, input, &writer);
    /* The blocks that were finished before a failure still go out; the end does not. */
    if (status != TB_OK && status != TB_CLOSED && writer.pending.size > 0) {
        char message[MESSAGE_SIZE];
        snprintf(message, sizeof message, "%s", status_message());
        if (writer_flush(&writer) != TB_OK)
            status_record("%s", message);
    }
    if (writer.printer)
        buffer_destroy(&writer.printer->rows.heading);
    writer_destroy(&writer);
    return status;
}

static Status open_place(const char *place, bool for_writing, Transport **transport)
{
    return (is_endpoint(place) ? link_open : file_transport_open)(place, for_writing, transport);
}

static Status run(const Filter *filter, Transport **input, Transport **output)
{
    bool served = false;
    handle_signals();
    threads_allow(filter->threaded ? shared.threads : 1);
    TRY(protect_inputs(filter));
    TRY(link_check_options());
    const Status status = filter->instead ? filter->instead(&served) : TB_OK;
    if (served || status != TB_OK)
        return status;
    /* Links open first, so that any failure reaches the far end; a file only once all is checked.
     */
    if (is_endpoint(shared.in))
        TRY(open_place(shared.in, false, input));
    if (is_endpoint(shared.out))
        TRY(open_place(shared.out, true, output));
    if (filter->check)
        TRY(filter->check());
    if (filter->accepts && !*input)
        TRY(open_place(shared.in, false, input));
    if (filter->wrap_input)
        TRY(filter->wrap_input(input));
    if (filter->kind != FILTER_SINK && !*output)
        TRY(open_place(shared.out, true, output));
    return run_between(filter, *input, *output);
}

int filter_main(int argc, char *const *argv, Command *command, const Filter *filter)
{
    report_as(command->name);
    if (filter->accepts)
        add_options(command, input_options);
    if (filter->kind != FILTER_SINK)
        add_options(command, output_options);
    if (filter->threaded)
        add_options(command, thread_options);
    add_options(command, LINK_OPTIONS);
    bool answered;
    Transport *input = NULL, *output = NULL;
    Status status = options_parse(command, argc, argv, &answered);
    if (status == TB_OK && !answered)
        status = run(filter, &input, &output);
    if (status != TB_OK && filter->close)
        status = filter->close(status);
    /* Closing a link may wait for its peer, so a failure is told first. */
    const int early = report_outcome(status);
    if (output)
        status = output->close(output, status);
    if (input)
        status = input->close(input, status);
    if (status == TB_CLOSED)
        die_by(SIGPIPE);
    return early ? early : report_outcome(status);
}
