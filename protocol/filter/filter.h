/* What a tool gives the loop that all tools share. Every hook is optional. */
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

/* Each tool defines this struct for itself, and has one variable of it that its options point into.
 * The hooks get a copy of that, made after parsing, so a tool can stand in a chain twice. It keeps
 * nothing in other variables. */
typedef struct State State;

#define STATE(variable) .parsed = &(variable), .state_size = sizeof(variable)

typedef struct {
    FilterKind kind;
    unsigned accepts;    /* READS(...) of each content; 0 for a tool without input */
    bool threaded;       /* offers --threads; `block` and `complete` then run on several at once */
    bool sees_failures;  /* `block` also gets the blocks that arrive empty */
    bool takes_deferred; /* `block` can take samples that are yet to be made: see Block */
    State *parsed;
    size_t state_size;

    /* These two point into `parsed`. */
    Presenter *presenter; /* write text, not frames */
    const char **product; /* the file that a sink writes */

    /* After the options are parsed, before any input is read. */
    Status (*check)(State *self);

    /* Whether a threaded tool, with its options, needs its blocks one at a time after all. */
    bool (*keeps_order)(const State *self);

    /* For each stream: look at the header, allocate in its arena, and edit it for the output. */
    Status (*start)(State *self, Header *header);

    /* Before the first block, and before each whose pulses or samples differ from the last. The
     * arena is reset in between. No `block` runs meanwhile. */
    Status (*reshape)(State *self, const Block *block, Arena *arena);

    /* Edit the block in place. TB_BAD_BLOCK sends it on empty. `output` is the edited header. */
    Status (*block)(State *self, const Header *output, Block *block);

    /* After the last stream; a reducer edits the last header into its own. */
    Status (*finish)(State *self, Header *header);

    /* Fill the next new block, or set *done. The calls come one at a time, so heavy work is better
     * left to `complete`, which follows for each block. */
    Status (*produce)(State *self, const Header *output, Block *block, bool *done);
    Status (*complete)(State *self, const Header *output, Block *block);

    /* About how many blocks `produce` will make for this stream; 0 if that is not known. */
    uint64_t (*expected)(const State *self);

    /* Whether `produce` might have to wait now. All finished blocks are sent before it does. */
    bool (*may_wait)(const State *self);

    /* Last of all, whatever happened. Returns the final outcome. */
    Status (*close)(State *self, Status outcome);
} Filter;
