/* Why a goal has no solution, and which bound to raise how far. */
#pragma once

#include "lib/design/minimax.h"

/* The largest bound on the power that can be asked for. */
#define MOST_POWER 1e12

typedef struct {
    const DesignGeometry *geometry;
    const Goal *goal; /* as minimax_design left it */
    const Method *method;
    /* Make the whole design as the user would, with those bounds [MEASURES] that are not 0. */
    Status (*attempt)(Arena *arena, const void *context, const double *bounds);
    const void *context;
} Unsolved;

/* Call it straight after minimax_design gave TB_INFEASIBLE or TB_NOT_CONVERGED. It always fails,
 * and each value that its message advises has been tried. The optimum is work space. */
MUST_CHECK Status infeasibility_explain(Arena *arena, const Unsolved *unsolved, Optimum *optimum);

/* The same after phases_design, with its nearest miss. */
MUST_CHECK Status infeasibility_explain_phases(Arena *arena, const Unsolved *unsolved,
                                               const double *closest);
