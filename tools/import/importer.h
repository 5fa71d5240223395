/* A recording as the header of a stream, and all that its blocks need. */
#pragma once

#include "lib/formats/recording/format_choice.h"
#include "lib/formats/table/gains.h"
#include "lib/signal/clean/conditioning.h"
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
    Complex *offset; /* [channels], conditioned like the samples */
    bool has_offset;
    bool from_ti;
    Capture capture;             /* the configuration, as far as the options left it */
    _Atomic size_t holed_blocks; /* that had lost packets */
} Importer;

/* Open the recording, and turn the radar's header into that of its blocks. */
MUST_CHECK Status importer_start(Importer *importer, Header *header);
