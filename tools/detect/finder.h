/* From a block's range-Doppler map to the cells that tb-detect gives. */
#pragma once

#include "lib/estimate/search/doppler_unwrap.h"
#include "lib/signal/detect/cell_snapshot.h"
#include "protocol/schema/block.h"

typedef struct {
    Header input;
    Detector detector;
    bool unwraps, removes_static;
    Unwrapper unwrapper;
} Finder;

/* Replace the block's range bins, which `frame` shows, by its cells. */
MUST_CHECK Status finder_run(const Finder *finder, const Header *output, const Frame *frame,
                             Block *block);
