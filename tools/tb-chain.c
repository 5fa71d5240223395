#include "protocol/filter/tool.h"

/* The build defines MEMBERS(each) as each(tb_NAME) for every file tools/tb-NAME.c. */
#ifndef MEMBERS
#define MEMBERS(each) each(tb_chain)
#endif
#define DECLARE(name) extern const Tool name;
#define LIST(name) &(name),

MEMBERS(DECLARE)

static const Tool *const members[] = {MEMBERS(LIST) NULL};

static const char *chain;

/* For the help only: the words from the first tool on never reach the parser. */
static const Option options[] = {
    {"chain", "TOOL [ARG]... [! TOOL [ARG]...]...",
     "The tools and their options, as in a pipeline, but with ! in place of |. The chain's own "
     "options come before them. The smallest --threads that is given anywhere holds for all.",
     .text = &chain, .operand = true},
    {0}};

const Tool tb_chain = {
    .command =
        {"tb-chain", "Run a pipeline in one process",
         "It gives the same bytes, messages and exit status as the pipeline, and is faster: blocks "
         "pass in memory, and each thread takes its block through all the tools. A failure is told "
         "once, by the tool that met it, and a wrong option anywhere gives status 2. The first "
         "tool "
         "may have --in and the last --out. Other programs, and tb-farm, are joined with |.",
         .reads = "what the first tool reads.", .writes = "what the last tool writes.",
         .example = "tb-chain tb-radar --grid 4x4 ! tb-synth --target 30,45 --blocks 3 ! \\\n"
                    "  tb-mfilter ! tb-ml ! tb-print",
         .options = {options}},
    .filter = {.threaded = true},
    .members = members};
