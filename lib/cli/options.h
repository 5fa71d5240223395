/* A tool declares each option once. The parser, --help, the man page, the reference and the shell
 * completion all come from that table. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/base/buffer.h"

typedef struct {
    const char *name;  /* without dashes; NULL ends a table */
    const char *value; /* how help shows the value, or the choices "a|b"; NULL for a flag */
    const char *help;
    const char *fallback; /* parsed before the command line; a choice falls back on its first */

    /* Where the value goes: exactly one of these. */
    bool *flag;
    int *choice;
    unsigned *choices; /* a bit for each of those that are listed between commas */
    size_t *count;
    double *number;
    const char **text;
    Status (*parse)(const char *text, void *target);

    void *target;         /* for parse */
    double min, max;      /* for count and number */
    const char *needs;    /* "a|b": one of these options must be given too */
    const char *excludes; /* "a|b": none of these may be */
    bool repeats, required;
    bool operand;    /* given without a name */
    bool reads_file; /* names a file that must not also be the output */
    bool unrecorded; /* changes how a stream travels, not what it holds: left out of the history */
} Option;

enum { OPTION_TABLES = 6 };

typedef struct {
    const char *name, *summary, *description;
    const char *reads, *writes; /* the streams, and the header keys that matter */
    const char *example;
    const Option *options[OPTION_TABLES]; /* the tool's own first; NULL after the last */
} Command;

/* The option at `index` across all tables, or NULL. */
const Option *command_option(const Command *command, size_t index);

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
