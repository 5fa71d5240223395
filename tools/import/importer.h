/* A recording as the header and blocks of a stream. */
#pragma once

#include "lib/formats/formats.h"
#include "lib/formats/gains.h"
#include "lib/signal/condition.h"
#include "protocol/schema/block.h"

/* Unless the user has said which, an offset is kept, but marked for the estimators to flag. */
typedef enum { DC_KEEP, DC_REMOVE, DC_MARK } DcChoice;

typedef struct {
    /* What the user asked for. */
    const char *path;
    FileHints hints;
    Conditioning conditioning;
    Gains gains;
    DcChoice dc;
    bool covariance;
    size_t snapshots; /* behind a covariance, or 0 */

    Source source;
    Recording recording;
    bool warned[DOUBTS];
    Complex *offset; /* [channels], conditioned like the samples */
    bool has_offset, warned_of_offset;
    bool from_ti, warned_of_layout;
    Capture capture;     /* the configuration, as far as the options left it */
    size_t holed_blocks; /* that had lost packets */
} Importer;

/* Open the recording, and turn the radar's header into that of its blocks. */
MUST_CHECK Status importer_start(Importer *importer, Header *header);

MUST_CHECK Status importer_next(Importer *importer, const Header *header, Block *block, bool *done);
