/* The response of one array's antennas to a direction: the only place that computes a steering
 * phase. It is the phase of the path to each element, times that element's pattern, through the
 * coupling. */
#pragma once

#include "lib/radar/element_pattern.h"

/* How real elements differ from isotropic points. Either part may be absent. */
typedef struct {
    Pattern pattern;
    const Complex *coupling; /* C [count, count]: the ports give C a; or NULL */
} Hardware;

static inline bool hardware_is_ideal(const Hardware *hardware)
{
    return !hardware->pattern.values && !hardware->coupling;
}

/* How far away the target is. */
typedef struct {
    double range; /* in wavelengths; 0 for the far field */
    double sign;  /* of the phase that a longer path gives */
} Focus;

typedef struct Antennas {
    size_t count;
    const double *xy, *z;    /* centred, and times the phase sign; z is NULL if all are level */
    double offset[3];        /* of the centroid from where range counts, times the phase sign */
    const Spline *spline;    /* or NULL */
    const Complex *coupling; /* transposed; or NULL */
    /* Or NULL. Two arrays whose every pair is one of these antennas, the first varying slowest. */
    const struct Antennas *parts;
} Antennas;

/* `hardware` may be NULL for isotropic points. Range counts from `origin`, or if that is NULL from
 * the centroid. Phases always refer to the centroid. */
MUST_CHECK Status antennas_create(Arena *arena, Array array, const Hardware *hardware,
                                  double phase_sign, const double origin[3], Antennas *antennas);

/* Whether a shift of (u, v) does the same to the response wherever it starts. */
bool antennas_are_shift_invariant(const Antennas *antennas);

/* The nearest direction for which the response is known. */
Direction antennas_confine(const Antennas *antennas, Direction direction);

/* How many numbers antennas_steer needs in `work`. */
static inline size_t antennas_work_size(const Antennas *antennas)
{
    const Antennas *const parts = antennas->parts;
    return parts ? 6 * (parts[0].count + parts[1].count) : 3 * antennas->count;
}

/* Row 0 of out [rows, count] is the steering vector; rows 1 and 2, if there are three, are its
 * derivatives by u and v. */
void antennas_steer(const Antennas *antennas, Direction direction, Focus focus, size_t rows,
                    Complex *work, Complex *out);
