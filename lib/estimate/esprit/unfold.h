/* Undoes spatial smoothing and forward-backward averaging. They only copy numbers,
 * and the copies of the noise and of the model's errors pass for signals. So ESPRIT's estimates are
 * counted and judged on the whole virtual array, with each number once and the noise made white. */
#pragma once

#include "lib/estimate/model/direction_fit.h"
#include "lib/signal/fold.h"

typedef struct {
    Folding folding;
    Virtual array; /* the whole */
    size_t elements, receivers;
    size_t copies;    /* the folded snapshots that each pulse became */
    bool overlapping; /* the stream does not tell the whole, so its subarrays stand for pulses */
    bool uncorrected; /* the caller's: patterns or coupling, and no design to undo them */

    /* The exact response of one receiver's whitened elements. The receivers count as snapshots, so
     * their positions play no part. */
    Response response;
    const Complex *whitener; /* [response.channels, elements], or NULL */
    double boost;            /* the most power that whitening adds to one part, against another */
} Unfolding;

/* `design` may be NULL. */
MUST_CHECK Status unfolding_create(Arena *arena, const Radar *radar, const Design *design,
                                   const Folding *folding, Unfolding *unfolding);

/* *mixing [channels, response.channels] gives what unfold_white does, from the channels. It is for
 * a receive design, or a co-array whose folding tells its elements. */
MUST_CHECK Status unfolding_mixing(Arena *arena, const Radar *radar, const Unfolding *unfolding,
                                   const Complex **mixing);

/* whole [pulses, elements, receivers], which shares the data if no copies were made. */
MUST_CHECK Status unfold(Arena *scratch, const Unfolding *unfolding, const Snapshots *folded,
                         Snapshots *whole);

/* white [pulses * receivers, response.channels] */
MUST_CHECK Status unfold_white(Arena *scratch, const Unfolding *unfolding, const Snapshots *whole,
                               Snapshots *white);

/* The direction that a reading (mu, nu) stands for. What a virtual line cannot tell of a planar
 * array is taken from the middle of the nearest sector. */
Direction unfold_direction(const Unfolding *unfolding, const FieldOfView *view,
                           const Estimate *estimate);

/* A model at those directions, not yet fitted. */
void unfold_model(const Unfolding *unfolding, const FieldOfView *view, const Estimates *estimates,
                  Model *model);

/* From an estimate to a direction, in those cosines that the virtual array tells. */
Direction unfold_offset(const Unfolding *unfolding, const Estimate *estimate, Direction to);
