/* One attempt at weights of one modulus and few phases that keep given limits over whole regions.
 * The columns that miss them start again from several points: each start is improved with free
 * phases, rounded, and mended. Peaks between the directions are added as in an exchange. */
#pragma once

#include "lib/design/points.h"
#include "lib/solver/phased.h"

/* conj(E) [m, v] = modulus exp(2 pi j codes [v, m] / levels) */
typedef struct {
    size_t *codes;
    double modulus;
    double reached[MEASURES]; /* over the whole regions */
} Setting;

typedef struct {
    const Fit *fit;
    const Method *method;
    const Complex *guide; /* E of a convex design, from which the starts are drawn */
    Basis basis;
    Points points[REGIONS];
    Complex *weights; /* work space for an E */
    uint64_t starts;  /* so far; it seeds the next */
} Shifter;

/* For the regions that the goal uses. Call shifter_destroy whatever the result. */
MUST_CHECK Status shifter_create(Arena *arena, const Fit *fit, const Goal *goal,
                                 const Method *method, const Complex *guide, Shifter *shifter);
void shifter_destroy(Shifter *shifter);

/* The guide's nearest setting, in new memory. */
MUST_CHECK Status shifter_first_setting(Arena *arena, const Shifter *shifter, Setting *setting);

/* Improve a setting towards limits [MEASURES]. With `all_power` the modulus is that of the limit on
 * power; otherwise it is free below it. */
MUST_CHECK Status shifter_attempt(Arena *arena, Shifter *shifter, const double *limits,
                                  bool all_power, Setting *setting);

/* weights [elements, V] = the E of a setting. */
void shifter_weights(const Shifter *shifter, const Setting *setting, Complex *weights);
