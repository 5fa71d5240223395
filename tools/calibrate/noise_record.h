/* What tb-calibrate --model noise keeps of its input: the sum of y y^H over the receivers. */
#pragma once

#include "protocol/schema/cells.h"

typedef struct {
    Arena arena;
    Radar radar;        /* of the first stream, as far as the channels go */
    const size_t *bins; /* the range bins to use, from and to; or NULL for all */
    Complex *sum;       /* [rx, rx] */
    Complex *across;    /* [rx, rx]: the same sum between the first two waveforms */
    double snapshots;   /* the independent ones that the sums stand for, in each waveform */
} NoiseRecord;

/* Call it for each stream. Fails unless its channels are the first one's. */
MUST_CHECK Status noise_record_start(NoiseRecord *record, const Header *header);

MUST_CHECK Status noise_record_take(NoiseRecord *record, const Header *header, Block *block);

/* The covariance, with a mean diagonal of 1, which lies in the record. Says what it found. */
MUST_CHECK Status noise_record_finish(NoiseRecord *record, ReceiverNoise *noise);
