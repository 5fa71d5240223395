/* All that the checks of ESPRIT's estimates keep for a stream. */
#pragma once

#include "lib/estimate/esprit/esprit_count.h"
#include "lib/estimate/esprit/esprit_precheck.h"
#include "lib/estimate/quality/noise_structure.h"

/* Its parts point to each other, so a copy must mend those pointers. */
typedef struct {
    const Esprit *esprit;
    size_t targets; /* or TARGETS_AUTO */
    Radar radar;
    const Design *design; /* or NULL */
    ChannelLayout layout; /* of the data in which the noise is fitted; no receivers if it is not */
    Unfolding unfolding;
    Whitener whitener; /* of the rx axis of the unfolded data, if they have one */
    bool unjudged;     /* the radar has antennas or noise that the checks cannot take in */
    TestSetup setup;
    SectorLimits limits;
    EspritCounter counter;
    Precheck precheck;
    Response receivers;     /* of those alone, for their beam */
    Response full_response; /* of the radar's own channels */
    /* After a transmit design, with several receivers: a setup with their positions. */
    bool has_full;
    TestSetup full;
    SearchSpace hemisphere; /* it has no points if it would be too large */
    bool has_plain;
    Esprit plain; /* for a co-array before its smoothing and averaging */
} CheckedEsprit;
