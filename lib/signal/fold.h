/* Folds channels into the elements of a virtual array, with spatial smoothing and forward-backward
 * averaging. */
#pragma once

#include "lib/design/design.h"
#include "lib/radar/coarray/coarray.h"

typedef struct {
    CoarrayChoice choice; /* these two serve without a design */
    double tolerance;
    size_t smooth[2];      /* the size of the subarrays that become snapshots; 0 for none */
    bool forward_backward; /* add every snapshot reversed and conjugated */
} FoldOptions;

/* What an estimator must know of folded data. */
typedef struct {
    Virtual array;    /* after smoothing */
    size_t receivers; /* the length of the rx axis */
    size_t subarrays; /* how many overlapping ones a snapshot was cut into */
    bool forward_backward;
    /* The noise: at most one of these is set, and neither if it is white. */
    const Complex *noise;      /* the covariance between elements, [count, count] */
    const double *noise_power; /* its diagonal, [count], if the rest is zero */
    /* What smoothing and averaging hide of a co-array. A design tells its own. */
    size_t whole_size[2];            /* 0 if it is not known */
    const double *whole_noise_power; /* of each of its elements; NULL if the noise is white */
    /* Of a co-array, the whole's element for each channel, or NOT_USED. NULL if that is not told.
     */
    const size_t *element_of;
} Folding;

typedef struct {
    Folding result;
    Virtual whole; /* before smoothing */
    size_t channels, channels_used, receivers;
    bool exhaustive;          /* the search of the co-array tried every spacing */
    const size_t *element_of; /* the co-array's element for each channel, with */
    const double *share;      /* its weight in that element's mean; or NULL */
    const Complex *weights;   /* a receive-side E [channels, V]; or NULL */
} Fold;

/* Whether the antennas are what a co-array takes them for: isotropic, and without coupling. */
bool fold_suits_antennas(const Radar *radar);

/* `design` may be NULL. */
MUST_CHECK Status fold_create(Arena *arena, const Radar *radar, const Design *design,
                              const FoldOptions *options, Fold *fold);

/* Whether folding changes only the shape, not the numbers. */
bool fold_is_reshape(const Fold *fold);

/* The snapshots that each pulse becomes. */
size_t fold_copies(const Fold *fold);

/* in [channels, pulses] to out [elements, result.receivers, fold_copies * pulses]. */
MUST_CHECK Status fold_run(Arena *scratch, const Fold *fold, const Complex *in, size_t pulses,
                           Complex *out);
