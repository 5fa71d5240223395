/* A tool is a command line and a filter. The file tools/tb-NAME.c exports one, as tb_NAME. */
#pragma once

#include "lib/cli/options.h"
#include "lib/cli/report.h"
#include "protocol/filter/filter.h"

typedef struct Stage Stage;
typedef struct Tool Tool;

struct Tool {
    Command command;
    Filter filter;

    /* For a tool that is more than its filter: called in place of stages_open and stages_run. */
    Status (*job)(State *self, Stage *stage);

    /* For a tool that runs others: all that its command line may name, and NULL. */
    const Tool *const *members;
};

/* What the layers above this one lend to every tool. */
typedef struct {
    const Option *link_options;
    Status (*keep_links)(Arena *arena, void **settings); /* after the options are parsed */
    void (*use_links)(void *settings);
    bool (*is_link)(const char *place);
    Status (*open_link)(const char *place, bool for_writing, Transport **transport);
    Presenter *for_terminals; /* shows a stream whose bytes would go to one */
} Services;

/* The one main: parse the command line, do the tool's work, and give the exit status. */
int tool_main(const Tool *tool, const Services *services, int argc, char *const *argv);
