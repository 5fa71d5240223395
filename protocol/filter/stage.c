#include "protocol/filter/stage.h"

#include <string.h>

#include "lib/io/claims.h"
#include "protocol/filter/file_transport.h"
#include "protocol/filter/loop.h"

static Travel parsed;

static const Option input_options[] = {
    {"in", "FILE|ENDPOINT", "Read the stream from here, not from standard input.",
     .text = &parsed.in, .reads_file = true, .unrecorded = true},
    {"strict", NULL, "Stop at the first block that is empty or cannot be processed.",
     .flag = &parsed.strict, .unrecorded = true},
    {0}};

static const Option chain_input_options[] = {
    {"in", "FILE|ENDPOINT", "The first tool's --in.", .text = &parsed.in, .unrecorded = true}, {0}};

static const Option output_options[] = {
    {"out", "FILE|ENDPOINT",
     "Write here, not to standard output. An existing file is replaced only on success.",
     .text = &parsed.out, .unrecorded = true},
    {0}};

static const Option thread_options[] = {
    {"threads", "N", "The most threads to use; 0 is one per core. The output is the same for any.",
     .fallback = "0", .count = &parsed.threads, .max = LIMIT_THREADS, .unrecorded = true},
    {0}};

static void add_options(Command *command, const Option *table)
{
    size_t slot = 0;
    while (command->options[slot])
        slot++;
    command->options[slot] = table;
}

/* The tool's command with the shared options that apply to it. */
static Command full_command(const Tool *tool, const Services *services)
{
    Command command = tool->command;
    if (tool->members)
        add_options(&command, chain_input_options);
    if (tool->filter.accepts)
        add_options(&command, input_options);
    if (filter_has_output(&tool->filter))
        add_options(&command, output_options);
    if (tool->filter.threaded)
        add_options(&command, thread_options);
    if (tool->filter.kind != FILTER_NONE && !tool->members)
        add_options(&command, services->link_options);
    return command;
}

/* Where a member of the tool's parsed variable lies in this stage's copy. */
static void *in_state(const Stage *stage, const void *member)
{
    return (char *)stage->state + ((const char *)member - (const char *)stage->filter->parsed);
}

Status stage_create(const Tool *tool, const Services *services, int argc, char *const *argv,
                    Stage *stage, bool *answered)
{
    const Filter *const filter = &tool->filter;
    *stage = (Stage){.tool = tool,
                     .filter = filter,
                     .services = services,
                     .voice = {tool->command.name},
                     .closed = true,
                     .shape_lock = PTHREAD_RWLOCK_INITIALIZER};
    report_as(&stage->voice);
    const void *const pristine = arena_copy(&stage->arena, filter->parsed, filter->state_size, 1);
    TRY(arena_check(&stage->arena));
    const Command command = full_command(tool, services);
    parsed = (Travel){0};
    TRY(options_parse(&command, argc, argv, &stage->arguments, answered));
    if (*answered)
        return TB_OK;
    stage->travel = parsed;
    stage->arguments.stream_on_stdin =
        filter->accepts && (!parsed.in || strcmp(parsed.in, "-") == 0);
    stage->state = arena_copy(&stage->arena, filter->parsed, filter->state_size, 1);
    TRY(arena_check(&stage->arena));
    if (filter->parsed)
        memcpy(filter->parsed, pristine, filter->state_size);
    if (filter->presenter)
        stage->presenter = in_state(stage, filter->presenter);
    stage->closed = false;
    return services->keep_links(&stage->arena, &stage->links);
}

void stage_destroy(Stage *stage)
{
    reader_destroy(&stage->stream.reader);
    writer_destroy(&stage->writer);
    arena_destroy(&stage->block_arena);
    arena_destroy(&stage->shape_arena);
    buffer_destroy(&stage->arguments.history);
    arena_destroy(&stage->arena);
}

void stage_enter(Stage *stage)
{
    options_use(&stage->arguments);
    report_as(&stage->voice);
    stage->services->use_links(stage->links);
}

Status stage_blame(Stage *stage, Status status)
{
    stage->failed |= status != TB_OK;
    return status;
}

Stage *stage_culprit(Stage *first)
{
    Stage *culprit = first;
    for (Stage *stage = first; stage; stage = stage->next)
        if (stage->failed)
            culprit = stage;
    return culprit;
}

/* Opening a file claims it too. This refuses what the command line shows before any work is done.
 */
static Status protect_inputs(Stage *stage)
{
    const char *written = stage->travel.out, *input;
    if (stage->filter->product)
        written = *(const char **)in_state(stage, stage->filter->product);
    for (size_t i = 0; (input = options_input_file(i)); i++)
        if (strcmp(input, "-") != 0)
            TRY(claim_path(input, CLAIM_READ));
    return written && strcmp(written, "-") != 0 ? claim_path(written, CLAIM_WRITE) : TB_OK;
}

static Status open_links(Stage *stage)
{
    const Services *const services = stage->services;
    if (services->is_link(stage->travel.in))
        TRY(services->open_link(stage->travel.in, false, &stage->input));
    if (services->is_link(stage->travel.out))
        TRY(services->open_link(stage->travel.out, true, &stage->output));
    return TB_OK;
}

static Status check_options(Stage *stage)
{
    return stage->filter->check ? stage->filter->check(stage->state) : TB_OK;
}

static Status open_input(Stage *stage)
{
    if (stage->previous || !stage->filter->accepts || stage->input)
        return TB_OK;
    return file_transport_open(stage->travel.in, READ_STREAM, &stage->input);
}

static Status open_output(Stage *stage)
{
    if (stage->next || !filter_has_output(stage->filter))
        return TB_OK;
    if (!stage->output)
        TRY(file_transport_open(stage->travel.out, stage->presenter ? WRITE_TEXT : WRITE_STREAM,
                                &stage->output));
    if (!stage->presenter && stage->output->terminal)
        stage->presenter = stage->services->for_terminals;
    return TB_OK;
}

static Status for_each(Stage *first, Status (*step)(Stage *stage))
{
    for (Stage *stage = first; stage; stage = stage->next) {
        stage_enter(stage);
        TRY(stage_blame(stage, step(stage)));
    }
    return TB_OK;
}

Status stage_open(Stage *first)
{
    /* Links open first, so that any failure reaches the far end; files only once all is checked. */
    TRY(for_each(first, protect_inputs));
    TRY(for_each(first, open_links));
    TRY(for_each(first, check_options));
    return for_each(first, open_input);
}

Status stage_run(Stage *first)
{
    TRY(for_each(first, open_output));
    if (first->input && first->input->terminal)
        return FAIL(TB_BAD_USAGE,
                    "waiting for a stream, but the input is a terminal: pipe one in, as in "
                    "\"tb-radar ... | %s\", or give --in FILE. See %s --help",
                    first->voice.tool, first->voice.tool);
    return loop_run(first);
}

Status stage_close(Stage *stage, Status outcome)
{
    const bool due = !stage->closed && stage->filter->close;
    stage->closed = true;
    return due ? stage->filter->close(stage->state, outcome) : outcome;
}
