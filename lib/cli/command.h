/* A tool declares each option once. The parser, --help, the man page, the reference and the shell
 * completion all come from that table. */
#pragma once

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
