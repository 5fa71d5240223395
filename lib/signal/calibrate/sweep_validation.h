/* How well a model fits a sweep, and whether the sweep can be trusted. */
#pragma once

#include "lib/radar/field_of_view.h"
#include "lib/signal/calibrate/sweep.h"

/* Of one observation, or the weighted mean of many. */
typedef struct {
    double misfit;  /* the share of the energy that the model leaves */
    double squared; /* the square of the degrees to the nearest maximum of the likelihood */
} Misfit;

/* Fill misses [observations] for those in the fold, or for all with NO_FOLD. `gains` may be NULL.
 */
MUST_CHECK Status sweep_misses(Arena *scratch, const SourceSweep *sweep, const Response *response,
                               const Complex *gains, size_t fold, Misfit *misses);
Misfit misfits_mean(const SourceSweep *sweep, const Misfit *misses);

/* The same for gains that are fitted without each fold in turn. */
MUST_CHECK Status sweep_misses_of_gains(Arena *scratch, const SourceSweep *sweep,
                                        const Response *response, Misfit *misses);

/* Ways in which a table of directions may have gone wrong. */
typedef enum {
    MISTAKE_NONE,
    MISTAKE_SIGN,
    MISTAKE_X,
    MISTAKE_Y,
    MISTAKE_AXES,
    MISTAKE_REVERSED,
    MISTAKE_EARLY,
    MISTAKE_LATE,
    MISTAKE_STILL, /* the source did not move at all */
    MISTAKES
} TableMistake;

/* The misfit that gains leave if each were undone. A full matrix would hide some of them. */
MUST_CHECK Status sweep_try_mistakes(Arena *scratch, const SourceSweep *sweep,
                                     const Response *response, double misfits[MISTAKES]);

/* The share of the directions in a field of view whose responses, on both sides, are mixtures of
 * those that the sweep saw. For the others a matrix is a guess. */
MUST_CHECK Status sweep_coverage(Arena *scratch, const SourceSweep *sweep, const Response *response,
                                 const FieldOfView *view, double *share);
