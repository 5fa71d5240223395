/* A tool is a command line and a filter. The file tools/tb-NAME.c exports one, as tb_NAME. */
#pragma once

#include "lib/cli/options.h"
#include "lib/cli/report.h"
#include "protocol/filter/filter.h"

typedef struct Stage Stage;

typedef struct {
    Command command;
    Filter filter;
    /* For a tool that is more than its filter: called in place of stage_open and stage_run. */
    Status (*job)(Stage *stage);
} Tool;

/* What the layers above this one lend to every tool. */
typedef struct {
    const Option *link_options;
    Status (*check_links)(void); /* after the options are parsed */
    bool (*is_link)(const char *place);
    Status (*open_link)(const char *place, bool for_writing, Transport **transport);
    Presenter *for_terminals; /* shows a stream whose bytes would go to one */
} Services;

/* A tool at work. Its transports are closed for it, whatever happens. */
struct Stage {
    const Filter *filter;
    const Services *services;
    Transport *input, *output;
};

/* Open the links, let the filter check its options, and open the input. */
MUST_CHECK Status stage_open(Stage *stage);
/* Open the output, and run the filter to the end of the input. */
MUST_CHECK Status stage_run(Stage *stage);

/* The one main: parse the command line, do the tool's work, and give the exit status. */
int tool_main(const Tool *tool, const Services *services, int argc, char *const *argv);
