/* One minimax problem over whole regions, by exchange: solve on a few directions, add those where
 * the result is worst, and solve again until none is too bad. */
#pragma once

#include "lib/design/basis.h"
#include "lib/solver/program.h"

#define SOLVER_NAMES "ipm|lp"

typedef enum { SOLVER_IPM, SOLVER_LP } SolverKind;

/* The three measures of a NormProgram, as a design has them. POWER is |E|_F, not its square. */
enum { ERROR, SIDELOBE, POWER };

/* An error or sidelobe amplitude is wanted to the tolerance times this, if it is smaller. */
#define AMPLITUDE_FLOOR 1e-3

typedef struct {
    size_t objective;
    double bound[MEASURES]; /* INFINITY for none */
} Goal;

typedef struct {
    Norm norm[FAMILIES];
    SolverKind solver;
    double tolerance; /* relative: of the objective off the grid, and the room left under bounds */
    const Directions *fixed; /* [FAMILIES]: solve on just these directions; or NULL */
    void (*progress)(const char *text);
} Method;

typedef struct {
    Complex *weights;          /* [elements, V]; the caller provides it */
    double value, lower;       /* the objective reached, and a proven bound on its optimum */
    size_t rounds, iterations; /* added to */
} Optimum;

/* TB_INFEASIBLE if the bounds, a little tightened, cannot be met. */
MUST_CHECK Status exchange_solve(Arena *arena, const Fit *fit, const Goal *goal,
                                 const Method *method, Optimum *optimum);
