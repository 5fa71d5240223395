/* The stages that a command line names: one tool, or the members of a chain between "!". */
#pragma once

#include "protocol/filter/stage.h"

typedef struct {
    Arena arena;
    Stage *stages; /* [count], linked in their order */
    size_t count;
    Stage
        own_stage; /* of a chain: its own options, and the reporter for what concerns no one tool */
    size_t threads; /* 0 for one per core */
} Chain;

/* *answered is set if --help or the like was served. The chain starts zeroed. */
MUST_CHECK Status chain_create(const Tool *tool, const Services *services, int argc,
                               char *const *argv, Chain *chain, bool *answered);
