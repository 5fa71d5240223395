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
    Whitener whitener; /* of the radar's noise. The frame is whitened, and the cells are not */
} Finder;

/* The block's range bins as complex64: whitened, and without what is still if that was asked. */
MUST_CHECK Status finder_prepare(const Finder *finder, Block *block, const void **signal);

/* Replace the block's range bins, which `frame` shows, by its cells. */
MUST_CHECK Status finder_run(const Finder *finder, const Header *output, const Frame *frame,
                             Block *block);
