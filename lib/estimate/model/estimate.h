/* What the estimators take and give. */
#pragma once

#include "lib/base/limits.h"
#include "lib/radar/direction.h"

/* Asks an estimator to count the targets itself. */
#define TARGETS_AUTO SIZE_MAX

typedef struct {
    size_t count, channels;
    const Complex *data; /* [count, channels] */
    double noise;        /* the variance that a detector measured around this cell, or 0 */
    double range;        /* of the cell, in metres; 0 if it or the carrier is not known */
} Snapshots;

/* The bits of the `flags` column. */
typedef enum {
    FLAG_INVISIBLE = 1,       /* outside the unit circle */
    FLAG_ZENITH = 2,          /* phi means nothing */
    FLAG_OUTSIDE_TABLE = 4,   /* not corrected by tb-lut */
    FLAG_UNRESOLVED = 8,      /* merged with another, or fewer were found than asked for */
    FLAG_OUTSIDE_SECTOR = 16, /* refined to a place that was not searched */
    FLAG_AMBIGUOUS = 32,      /* another searched direction fits about as well */
    FLAG_POOR_FIT = 64,       /* much of the energy above the noise is unexplained */
    FLAG_WEAK = 128,          /* noise alone could have made it */
    FLAG_ALIASED = 256        /* the velocity, and with it the direction, is ambiguous */
} Flag;

enum { FLAG_COUNT = 9, ESTIMATE_DETAILS = 7 };

typedef struct {
    Direction direction;
    unsigned flags;
    double details[ESTIMATE_DETAILS]; /* the estimator's own columns */
} Estimate;

typedef struct {
    size_t count;
    Estimate at[LIMIT_TARGETS];
    /* The receivers' noise covariance, in the scratch arena, if the block showed one; or NULL. */
    const Complex *noise;
} Estimates;

/* Within about 6 degrees of the zenith, an error of a radian in phi is the zenith's doing. */
static inline bool is_near_zenith(Direction direction)
{
    const double sine = 0.1;
    return square(direction.u) + square(direction.v) < square(sine);
}

/* The flags that follow from where a direction lies. */
static inline unsigned direction_flags(Direction direction)
{
    const double sine = direction_distance(direction, (Direction){0, 0});
    if (sine > 1)
        return FLAG_INVISIBLE;
    return sine < ZENITH_SINE ? FLAG_ZENITH : 0;
}
