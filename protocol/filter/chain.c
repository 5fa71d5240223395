#include "protocol/filter/chain.h"

#include <string.h>

/* A chain's own --in and --out go to the tools at its ends, as two more words each. */
enum { FORWARDED_WORDS = 4 };

static bool is_joint(const char *word)
{
    return strcmp(word, "!") == 0;
}

static Status find_member(const Tool *chain_tool, const char *name, const Tool **found)
{
    for (const Tool *const *member = chain_tool->members; *member; member++) {
        *found = *member;
        if (strcmp((*member)->command.name, name) != 0)
            continue;
        if ((*member)->job || (*member)->members)
            return FAIL(TB_BAD_USAGE,
                        "%s is no filter that can run in a chain: run it by itself, or "
                        "join it with | in place of !",
                        name);
        return TB_OK;
    }
    return FAIL(TB_BAD_USAGE,
                "\"%s\" is no tool of tensorbeam: join other programs with | in place of !", name);
}

/* Streams pass in memory between the stages, so only the ends have any other. */
static Status check_place(const Stage *stage, bool first, bool last)
{
    if (!first && !stage->filter->accepts)
        return FAIL(TB_BAD_USAGE, "it reads no stream, so it must come first in a chain");
    if (!last && (!filter_has_output(stage->filter) || stage->presenter))
        return FAIL(TB_BAD_USAGE, "it writes no stream, so it must come last in a chain");
    if (!first && stage->stream_options.in)
        return FAIL(TB_BAD_USAGE, "--in is only for the first tool of a chain: leave it out here");
    if (!last && stage->stream_options.out)
        return FAIL(TB_BAD_USAGE, "--out is only for the last tool of a chain: to keep a stream "
                                  "from the middle, end the chain there and go on after | tee");
    return TB_OK;
}

/* The next stage, from `count` words. */
static Status add_stage(Chain *chain, char *const *words, size_t count, bool last, bool *answered)
{
    const Stage *const own_stage = &chain->own_stage;
    const bool first = chain->count == 0;
    report_as(&chain->own_stage.reporter);
    if (count == 0)
        return FAIL(TB_BAD_USAGE, "a tool is missing: write TOOL ARGS ! TOOL ARGS. See %s --help",
                    own_stage->reporter.tool);
    const Tool *tool;
    TRY(find_member(own_stage->tool, words[0], &tool));
    if (first && own_stage->stream_options.in && !tool->filter.accepts)
        return FAIL(TB_BAD_USAGE, "--in has no effect, as %s reads no stream: leave it out",
                    words[0]);
    if (last && own_stage->stream_options.out && !filter_has_output(&tool->filter))
        return FAIL(TB_BAD_USAGE, "--out has no effect, as %s writes its own file: leave it out",
                    words[0]);
    const char **const argv = ARRAY(&chain->arena, const char *, count + FORWARDED_WORDS);
    TRY(arena_check(&chain->arena));
    memcpy(argv, words, count * sizeof *argv);
    if (first && own_stage->stream_options.in) {
        argv[count++] = "--in";
        argv[count++] = own_stage->stream_options.in;
    }
    if (last && own_stage->stream_options.out) {
        argv[count++] = "--out";
        argv[count++] = own_stage->stream_options.out;
    }
    Stage *const stage = &chain->stages[chain->count++];
    TRY(stage_create(tool, own_stage->services, (int)count, (char *const *)argv, stage, answered));
    if (!first) {
        stage->previous = stage - 1;
        stage->previous->next = stage;
        stage->arguments.stream_on_stdin = stage->previous->arguments.stream_on_stdin;
    }
    const size_t wanted = stage->stream_options.threads;
    if (wanted > 0 && (chain->threads == 0 || wanted < chain->threads))
        chain->threads = wanted;
    return *answered ? TB_OK : check_place(stage, first, last);
}

/* The chain's own options come before the first tool. All that take no value end the run. */
static int count_own_words(int argc, char *const *argv)
{
    int own = 1;
    while (own < argc && argv[own][0] == '-')
        own += strchr(argv[own], '=') || own + 1 == argc ? 1 : 2;
    return own;
}

static Status create_chain(const Tool *tool, const Services *services, int argc, char *const *argv,
                           Chain *chain, bool *answered)
{
    const int own = count_own_words(argc, argv);
    const Status status = stage_create(tool, services, own, argv, &chain->own_stage, answered);
    if (status == TB_BAD_USAGE)
        return FAIL(status, "%s. A tool's own options go after its name", status_message());
    TRY(status);
    if (*answered)
        return TB_OK;
    chain->threads = chain->own_stage.stream_options.threads;
    size_t count = 1;
    for (int i = own; i < argc; i++)
        count += is_joint(argv[i]);
    chain->stages = ARRAY(&chain->arena, Stage, count);
    TRY(arena_check(&chain->arena));
    for (int start = own, end = own; end <= argc && !*answered; end++) {
        if (end < argc && !is_joint(argv[end]))
            continue;
        TRY(add_stage(chain, argv + start, (size_t)(end - start), end == argc, answered));
        start = end + 1;
    }
    return TB_OK;
}

Status chain_create(const Tool *tool, const Services *services, int argc, char *const *argv,
                    Chain *chain, bool *answered)
{
    if (tool->members)
        return create_chain(tool, services, argc, argv, chain, answered);
    chain->stages = &chain->own_stage;
    chain->count = 1;
    TRY(stage_create(tool, services, argc, argv, chain->stages, answered));
    chain->threads = tool->filter.threaded ? chain->stages->stream_options.threads : 1;
    return TB_OK;
}
