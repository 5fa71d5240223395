/* What tb-calibrate keeps of its input: the reflector's entry of each block. */
#pragma once

#include "lib/formats/table/directions.h"
#include "lib/signal/calibrate/sweep.h"
#include "protocol/schema/cells.h"

typedef struct {
    Arena arena;
    const char *path;          /* of the directions; NULL for one direction */
    DirectionTable directions; /* a row for each block */
    const size_t *bins;        /* where the reflector is, from and to; or NULL */

    Radar radar;         /* of the first stream, as far as the channels go */
    Ranging ranging;     /* of this one */
    size_t bin_column;   /* or NO_COLUMN */
    SourceSweep sweep;   /* with directions */
    Complex *covariance; /* without */

    size_t blocks, used, only_leakage, outshone; /* the last by something in bins passed over */
    double lowest_bin, highest_bin, metres_per_bin;
    double energy, strongest; /* of all that was used, and of each block's strongest signal */
    double curvature;         /* the sum of energy over range, in wavelengths */
} Collector;

/* Call it for each stream. Fails unless its channels are the first one's. */
MUST_CHECK Status collector_start(Collector *collector, const Header *header);

/* Failed blocks count too, since each has its row. */
MUST_CHECK Status collector_take(Collector *collector, const Header *header, Block *block);

/* Fails unless there is something to calibrate on; says where that was found. */
MUST_CHECK Status collector_finish(const Collector *collector);
