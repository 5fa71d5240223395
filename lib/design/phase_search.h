/* One attempt at weights of one modulus and few phases that keep given limits over whole regions.
 * The columns that miss them start again from several points: each start is improved with free
 * phases, rounded, and mended. Peaks between the directions are added as in an exchange. */
#pragma once

#include "lib/design/constraint_points.h"
#include "lib/solver/phased.h"

/* conj(E) [m, v] = modulus exp(2 pi j codes [v, m] / levels) */
typedef struct {
    size_t *codes;
    double modulus;
    double reached[MEASURES]; /* over the whole regions */
} PhaseSetting;

typedef struct {
    const DesignGeometry *geometry;
    const Method *method;
    const Complex *guide; /* E of a convex design, from which the starts are drawn */
    Basis basis;
    Points points[REGIONS];
    Complex *weights; /* work space for an E */
    uint64_t starts;  /* so far; it seeds the next */
} PhaseSearch;

/* For the regions that the goal uses. Call phase_search_destroy whatever the result. */
MUST_CHECK Status phase_search_create(Arena *arena, const DesignGeometry *geometry,
                                      const Goal *goal, const Method *method, const Complex *guide,
                                      PhaseSearch *phase_search);
void phase_search_destroy(PhaseSearch *phase_search);

/* The guide's nearest setting, in new memory. */
MUST_CHECK Status phase_search_first_setting(Arena *arena, const PhaseSearch *phase_search,
                                             PhaseSetting *setting);

/* Improve a setting towards limits [MEASURES]. With `all_power` the modulus is that of the limit on
 * power; otherwise it is free below it. */
MUST_CHECK Status phase_search_attempt(Arena *arena, PhaseSearch *phase_search,
                                       const double *limits, bool all_power, PhaseSetting *setting);

/* weights [elements, V] = the E of a setting. */
void phase_search_weights(const PhaseSearch *phase_search, const PhaseSetting *setting,
                          Complex *weights);
