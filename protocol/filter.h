/* What a tool gives the loop that all tools share. A tool keeps its state in its own file; every
 * hook is optional. */
#pragma once

#include "lib/cli/options.h"
#include "lib/cli/report.h"
#include "protocol/reader.h"
#include "protocol/writer.h"

#define READS(content) (1U << (content))
#define READS_ALL (READS(CONTENT_KINDS) - 1)

typedef enum {
    FILTER_MAP, /* one block out for each block in; on a radar stream, whatever `produce` makes */
    FILTER_REDUCE, /* takes in every stream, then writes one */
    FILTER_SINK    /* writes no stream */
} FilterKind;

typedef struct {
    FilterKind kind;
    unsigned accepts;     /* READS(...) of each content; 0 for a tool without input */
    bool threaded;        /* offers --threads; `block` must then change nothing but its block */
    bool sees_failures;   /* `block` also gets the blocks that arrive empty */
    const bool *live;     /* if true, `produce` may wait, so each block is sent at once */
    Printer *printer;     /* write text, not frames */
    const char **product; /* the file that a sink writes */

    /* After the options are parsed, before any input is read. */
    Status (*check)(void);

    /* For each stream: look at the header, allocate in its arena, and edit it for the output. */
    Status (*start)(Header *header);

    /* Before the first block, and before each whose pulses or samples differ from the last. The
     * arena is reset in between. */
    Status (*reshape)(const Block *block, Arena *arena);

    /* Edit the block in place. TB_BAD_BLOCK sends it on empty. `output` is the edited header. */
    Status (*block)(const Header *output, Block *block);

    /* After the last stream; a reducer edits the last header into its own. */
    Status (*finish)(Header *header);

    /* Fill the next new block, or set *done. */
    Status (*produce)(const Header *output, Block *block, bool *done);

    /* Last of all, whatever happened; after a failure perhaps twice. Returns the final outcome. */
    Status (*close)(Status outcome);

    /* May do a job that has no streams in place of everything else; it then sets *served. */
    Status (*instead)(bool *served);

    /* May put a transport of its own around the input. */
    Status (*wrap_input)(Transport **input);
} Filter;

/* Parse the command line, open the transports, run the filter, and give the exit status. */
int filter_main(int argc, char *const *argv, Command *command, const Filter *filter);

/* Run a filter between an input, which is NULL if it accepts nothing, and a writer, whose
 * transport is NULL for a sink. */
MUST_CHECK Status filter_loop(const Filter *filter, bool strict, Transport *input, Writer *writer);
