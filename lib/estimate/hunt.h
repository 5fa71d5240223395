/* The global step of maximum likelihood: where on the grid to start the local fit. */
#pragma once

#include "lib/estimate/field.h"

typedef struct {
    const Field *field;
    FitData data;
    const Complex *correlations; /* [rows, points] */
} Hunt;

/* For rows [count, channels]. The hunt lives in the scratch arena, and points to them and to the
 * field. */
MUST_CHECK Status hunt_create(Arena *scratch, const Field *field, const Complex *rows, size_t count,
                              Hunt *hunt);

/* The best models of one size so far. One that has not been found has no targets. */
typedef struct {
    Model best;    /* of those that do not cancel */
    Model rival;   /* the next, with a target somewhere else */
    Model pinched; /* of those that do */
} Podium;

void podium_clear(Podium *podium);

/* Copy a fitted model to the place that it earns, if any. */
void podium_offer(Podium *podium, const Field *field, const Model *model);

/* The model without target k. */
Model model_without(const Model *model, size_t k);

/* The places where one more target would explain most beside `others`: up to `most` peaks, falling.
 * *residual is what the others leave. */
MUST_CHECK Status hunt_peaks(Arena *scratch, const Hunt *hunt, const Model *others, size_t most,
                             GridPeak *peaks, size_t *found, double *residual);

/* The best pair of grid points, not refined. The field must have its table. */
MUST_CHECK Status hunt_best_pair(Arena *scratch, const Hunt *hunt, Model *model);

/* Offer `smaller` with one more target at each promising peak, refined. A peak is not promising if
 * it gains less than `least_gain` on the grid. */
MUST_CHECK Status hunt_grow(Arena *scratch, const Hunt *hunt, const Model *smaller,
                            double least_gain, Podium *podium);

/* The same for the best peak that does not cancel, and only roughly refined: a quick look at what
 * is left. */
MUST_CHECK Status hunt_glance(Arena *scratch, const Hunt *hunt, const Model *smaller,
                              double least_gain, Podium *podium);

/* Place each target of the best model anew beside the others, and set out those that cancel, until
 * nothing improves. */
MUST_CHECK Status hunt_improve(Arena *scratch, const Hunt *hunt, Podium *podium);

/* Place each pair of the best model's targets anew, starting from a peak that is nearly as high as
 * their own. Two coherent targets on an L explain nearly as much with their u exchanged, and moving
 * one at a time never gets there. */
MUST_CHECK Status hunt_exchange(Arena *scratch, const Hunt *hunt, Podium *podium);

/* Move the targets that cancel away from each other until they do not, if that helps. */
MUST_CHECK Status hunt_open(Arena *scratch, const Hunt *hunt, Model *model);

/* Whether target k has another place in the sector at which the residual is below `residual`. */
MUST_CHECK Status hunt_has_rival(Arena *scratch, const Hunt *hunt, const Model *model, size_t k,
                                 double residual, bool *found);
