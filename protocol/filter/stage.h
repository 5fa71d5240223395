/* A tool at work, alone or as one of a chain in this process. */
#pragma once

#include <pthread.h>

#include "lib/cli/progress.h"
#include "protocol/filter/block_counts.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/stream.h"

/* The options that every tool shares. */
typedef struct {
    const char *in, *out;
    bool strict;
    size_t threads;
} StreamOptions;

struct Stage {
    Transport inlet; /* what the stage before writes to */
    const Tool *tool;
    const Filter *filter;
    const Services *services;
    Stage *previous, *next;

    /* From the command line. */
    Arena arena;
    State *state;
    Arguments arguments;
    Reporter reporter;
    StreamOptions stream_options;
    void *links;

    Transport *input, *output; /* of the first and the last stage */
    Presenter *presenter;      /* or NULL */
    bool closed, failed;       /* the second also if it is the stage after it that failed */

    /* The stream that is passing. */
    Stream stream;
    Writer writer;
    Header edited, announced; /* the tool's copy of the input's header, and what that decodes to */
    BlockCounts counts;
    Progress progress;
    uint64_t expected; /* blocks of `produce` */
    Arena block_arena, shape_arena;
    SignalShape shape; /* what `reshape` last saw; no pulses before the first block */
    pthread_rwlock_t shape_lock;

    /* Of a block, lately: the time that threads could share, and that which they could not. */
    double shared_seconds, serial_seconds;
    size_t result_bytes;
};

/* Parse a command line, with the tool's name first. Destroy the stage even if this fails. */
MUST_CHECK Status stage_create(const Tool *tool, const Services *services, int argc,
                               char *const *argv, Stage *stage, bool *answered);
void stage_destroy(Stage *stage);

/* Where a member of the tool's parsed variable lies in this stage's copy. */
void *stage_member(const Stage *stage, const void *member);

/* On this thread, options, messages and links are now this stage's. */
void stage_enter(Stage *stage);

static inline bool filter_has_output(const Filter *filter)
{
    return filter->kind == FILTER_MAP || filter->kind == FILTER_REDUCE;
}

/* Note that a failure comes from this stage, or through it. Returns `status`. */
Status stage_note_failure(Stage *stage, Status status);

/* Call a filter's `close`, unless that was done. */
MUST_CHECK Status stage_close(Stage *stage, Status outcome);

/* The stage, from `first` on, in which a failure arose. */
Stage *stage_that_failed(Stage *first);
