/* The stages that a command line names: one tool, or the members of a chain between "!". */
#pragma once

#include "protocol/filter/stage.h"

typedef struct {
    Arena arena;
    Stage *stages; /* [count], linked in their order */
    size_t count;
    Stage chain;    /* of a chain: its own options, and the voice for what concerns no one tool */
    size_t threads; /* 0 for one per core */
} Lineup;

/* *answered is set if --help or the like was served. The lineup starts zeroed. */
MUST_CHECK Status lineup_create(const Tool *tool, const Services *services, int argc,
                                char *const *argv, Lineup *lineup, bool *answered);
