/* Parses a command line by its table of options, and answers questions about what was given. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/cli/command.h"

enum { MOST_ARGUMENTS = 256 };

/* A parsed command line. Destroy its history when done. */
typedef struct {
    size_t count;
    const Option *option[MOST_ARGUMENTS];
    const char *value[MOST_ARGUMENTS];
    Buffer history;
    bool stream_on_stdin; /* this tool, or the first of its chain, reads one there */
} Arguments;

/* Fill the options' targets and the zeroed `arguments`, which are then in use. *answered is set if
 * --help, --version or --describe was served. */
MUST_CHECK Status options_parse(const Command *command, int argc, char *const *argv,
                                Arguments *arguments, bool *answered);

/* On this thread, the functions below speak of these arguments. */
void options_use(Arguments *arguments);

/* Whether the parsed command line had one of "a|b"; and the first that it had, or NULL. */
bool option_given(const char *names);
const char *option_first_given(const char *names);

/* Fails with "--NAME has no effect REASON" if one of "a|b" was given. */
MUST_CHECK Status option_refuse(const char *names, const char *reason);

/* The index-th value that was given for one of "a|b", or NULL. */
const char *options_value(const char *names, size_t index);

/* The value of the index-th option that names an input file, or NULL. */
const char *options_input_file(size_t index);

bool options_stream_on_stdin(void);

/* The command line for a stream's history, quoted for a shell. */
const char *options_history(void);
