/* A recording as the header and blocks of a stream. */
#pragma once

#include "lib/formats/formats.h"
#include "lib/formats/gains.h"
#include "lib/signal/condition.h"
#include "protocol/schema/block.h"

typedef struct {
    /* What the user asked for. */
    const char *path;
    FileHints hints;
    Conditioning conditioning;
    Gains gains;
    bool covariance;
    size_t snapshots; /* behind a covariance, or 0 */

    Source source;
    Recording recording;
    bool warned[DOUBTS];
} Importer;

/* Open the recording, and turn the radar's header into that of its blocks. */
MUST_CHECK Status importer_start(Importer *importer, Header *header);

MUST_CHECK Status importer_next(Importer *importer, const Header *header, Block *block, bool *done);
