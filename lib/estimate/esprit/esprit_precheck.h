/* The precheck of ESPRIT's estimates: one linear fit of the ideal virtual array, with nothing
 * refined. It only ever clears a block. Whatever it doubts gets the exact check. */
#pragma once

#include "lib/estimate/esprit/esprit.h"
#include "lib/estimate/esprit/position_flags.h"
#include "lib/estimate/quality/block_statistics.h"

enum { MOST_PRECHECKED = 8 };

typedef struct {
    const Unfolding *unfolding;
    const SectorLimits *limits;
    const Response *response;           /* the radar's, for that of its receivers */
    Array ideal;                        /* times the phase sign */
    double beam[2];                     /* of the ideal array */
    double pulses;                      /* that a block stands for */
    double ghost;                       /* see ghost_share */
    double least_gain[MOST_PRECHECKED]; /* over the residual, for each of 1, 2, ... targets */
} Precheck;

/* For a precheck that has its first three fields. */
MUST_CHECK Status precheck_create(Arena *arena, const Radar *radar, Precheck *precheck);

/* Get ready for the blocks that the setup expects. */
void precheck_expect(Precheck *precheck, const TestSetup *setup);

typedef struct {
    const Snapshots *whole;
    double energy;
    Held held; /* zero if it is not known */
} PrecheckInput;

/* If *clear, the estimates have their flags 2 and 32, and deserve none of 8, 64 and 128. */
MUST_CHECK Status precheck_run(Arena *scratch, const Precheck *precheck, const PrecheckInput *block,
                               Estimates *estimates, bool *clear);

/* Whether the receivers show more directions than so many targets, and the pulses do not. */
bool precheck_may_hide(const Precheck *precheck, const PrecheckInput *block, size_t targets);
