/* How well a model fits a sweep, and whether the sweep can be trusted. */
#pragma once

#include "lib/signal/sweep.h"

/* Of one sighting, or the weighted mean of many. */
typedef struct {
    double misfit;  /* the share of the energy that the model leaves */
    double squared; /* the square of the degrees to the nearest maximum of the likelihood */
} Miss;

/* Fill misses [sightings] for those in the fold, or for all with NO_FOLD. `gains` may be NULL. */
MUST_CHECK Status sweep_misses(Arena *scratch, const SourceSweep *sweep, const Response *response,
                               const Complex *gains, size_t fold, Miss *misses);
Miss misses_mean(const SourceSweep *sweep, const Miss *misses);

/* The same for gains that are fitted without each fold in turn. */
MUST_CHECK Status sweep_misses_of_gains(Arena *scratch, const SourceSweep *sweep,
                                        const Response *response, Miss *misses);

/* Ways in which a table of directions may have gone wrong. */
typedef enum {
    MIXUP_NONE,
    MIXUP_SIGN,
    MIXUP_X,
    MIXUP_Y,
    MIXUP_AXES,
    MIXUP_REVERSED,
    MIXUP_EARLY,
    MIXUP_LATE,
    MIXUP_STILL, /* the source did not move at all */
    MIXUPS
} Mixup;

/* The misfit that gains leave if each were undone. A full matrix would hide some of them. */
MUST_CHECK Status sweep_try_mixups(Arena *scratch, const SourceSweep *sweep,
                                   const Response *response, double misfits[MIXUPS]);

/* The share of a sector's directions whose responses, on both sides, are mixtures of those that the
 * sweep saw. For the others a matrix is a guess. */
MUST_CHECK Status sweep_coverage(Arena *scratch, const SourceSweep *sweep, const Response *response,
                                 const Sector *sector, double *share);
