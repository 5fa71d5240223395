/* A minimax problem as a design states it, how it is to be solved, and what comes of it. */
#pragma once

#include "lib/base/text.h"
#include "lib/design/design.h"
#include "lib/solver/norm_program.h"

#define SOLVER_NAMES "ipm|lp"

typedef enum { SOLVER_IPM, SOLVER_LP } SolverKind;

_Static_assert((int)POWER == (int)LENGTH, "the power is the last measure of a NormProgram");

/* An error or sidelobe amplitude is wanted to the tolerance times this, if it is smaller. */
#define AMPLITUDE_FLOOR 1e-3

enum { MOST_PHASE_BITS = 16 };

typedef struct {
    size_t objective;
    double bound[MEASURES]; /* INFINITY for none */
} Goal;

typedef struct {
    Norm norm[REGIONS];
    PowerLimit power_limit;

    /* The relative standard deviation of each element's response. With it, an entry r of the error
     * or the pattern counts as its RMS value, the hypotenuse of |r| and spread |its column of E|.
     */
    double spread;

    size_t phase_bits; /* 0 for free weights */
    SolverKind solver;
    double tolerance; /* relative: of the objective off the grid, and the room left under bounds */
    const Directions *fixed; /* [REGIONS]: solve on just these directions; or NULL */
    void (*progress)(const char *text);
} Method;

typedef struct {
    Complex *weights;          /* [elements, V]; the caller provides it */
    double value, lower;       /* the objective reached, and a proven bound on its optimum */
    size_t rounds, iterations; /* added to */
} Optimum;

static inline Phrase measure_name(size_t measure)
{
    if (measure >= FIRST_NULL && measure < POWER)
        return phrase("level of null %zu", measure - FIRST_NULL + 1);
    return phrase(measure == POWER ? "power" : measure == ERROR ? "error" : "sidelobe level");
}

static inline Goal goal_unbounded(size_t objective)
{
    Goal goal = {objective};
    for (size_t measure = 0; measure < MEASURES; measure++)
        goal.bound[measure] = INFINITY;
    return goal;
}

/* The goal with another objective, which loses its own bound. */
static inline Goal goal_minimising(Goal goal, size_t objective)
{
    goal.objective = objective;
    goal.bound[objective] = INFINITY;
    return goal;
}

/* Whether the measure is minimised or bounded, and has anything to measure. */
static inline bool goal_uses(const Goal *goal, const DesignGeometry *geometry, size_t measure)
{
    return (measure == POWER || geometry->regions[measure].count > 0) &&
           (measure == goal->objective || isfinite(goal->bound[measure]));
}
