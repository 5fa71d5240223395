#include "protocol/filter/stage.h"

#include <string.h>

static StreamOptions parsed;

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

void *stage_member(const Stage *stage, const void *member)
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
                     .reporter = {tool->command.name},
                     .closed = true,
                     .shape_lock = PTHREAD_RWLOCK_INITIALIZER};
    report_as(&stage->reporter);
    const void *const pristine = arena_copy(&stage->arena, filter->parsed, filter->state_size, 1);
    TRY(arena_check(&stage->arena));
    const Command command = full_command(tool, services);
    parsed = (StreamOptions){0};
    TRY(options_parse(&command, argc, argv, &stage->arguments, answered));
    if (*answered)
        return TB_OK;
    stage->stream_options = parsed;
    stage->arguments.stream_on_stdin =
        filter->accepts && (!parsed.in || strcmp(parsed.in, "-") == 0);
    stage->state = arena_copy(&stage->arena, filter->parsed, filter->state_size, 1);
    TRY(arena_check(&stage->arena));
    if (filter->parsed)
        memcpy(filter->parsed, pristine, filter->state_size);
    if (filter->presenter)
        stage->presenter = stage_member(stage, filter->presenter);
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
    report_as(&stage->reporter);
    stage->services->use_links(stage->links);
}

Status stage_note_failure(Stage *stage, Status status)
{
    stage->failed |= status != TB_OK;
    return status;
}

Stage *stage_that_failed(Stage *first)
{
    Stage *failed_stage = first;
    for (Stage *stage = first; stage; stage = stage->next)
        if (stage->failed)
            failed_stage = stage;
    return failed_stage;
}

Status stage_close(Stage *stage, Status outcome)
{
    const bool due = !stage->closed && stage->filter->close;
    stage->closed = true;
    return due ? stage->filter->close(stage->state, outcome) : outcome;
}
