/* What a tool gives the loop that all tools share. A tool keeps its state in its own file; every
 * hook is optional. */
#pragma once

#include "protocol/filter/presenter.h"
#include "protocol/frame/transport.h"

#define READS(content) (1U << (content))
#define READS_SIGNALS (READS(CONTENT_SAMPLES) | READS(CONTENT_SNAPSHOTS) | READS(CONTENT_FOLDED))
#define READS_ALL (READS(CONTENT_KINDS) - 1)

typedef enum {
    FILTER_MAP, /* one block out for each block in; on a radar stream, whatever `produce` makes */
    FILTER_REDUCE, /* takes in every stream, then writes one */
    FILTER_SINK,   /* writes no stream */
    FILTER_NONE    /* has nothing to do with streams */
} FilterKind;

typedef struct {
    FilterKind kind;
    unsigned accepts;     /* READS(...) of each content; 0 for a tool without input */
    bool threaded;        /* offers --threads; `block` must then change nothing but its block */
    bool sees_failures;   /* `block` also gets the blocks that arrive empty */
    const bool *live;     /* if true, `produce` may wait, so each block is sent at once */
    Presenter *presenter; /* write text, not frames */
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

} Filter;

/* Run a filter from `input`, which is NULL if it accepts nothing, to `output`, which is NULL for a
 * sink. With a `presenter` the output is text. */
MUST_CHECK Status filter_loop(const Filter *filter, bool strict, Transport *input,
                              Transport *output, Presenter *presenter);
