/* All that the checks of ESPRIT's estimates keep for a stream. */
#pragma once

#include "lib/estimate/esprit/esprit_count.h"
#include "lib/estimate/esprit/esprit_precheck.h"
#include "lib/estimate/search/search_grid.h"

/* Its parts point to each other, so it must not be copied. */
typedef struct {
    const Esprit *esprit;
    size_t targets; /* or TARGETS_AUTO */
    Unfolding unfolding;
    TestSetup setup;
    SectorLimits limits;
    EspritCounter counter;
    Precheck precheck;
    Response full_response; /* of the radar's own channels */
    /* After a transmit design, with several receivers: a setup with their positions. */
    bool has_full;
    TestSetup full;
    SearchGrid hemisphere;
    bool has_plain;
    Esprit plain; /* for a co-array before its smoothing and averaging */
} CheckedEsprit;
