/* Designs for a transmitter that can only set phases. The objective is given a limit, which is
 * lowered for as long as a PhaseSearch can meet it. The convex design under the peak limit guides
 * the search, and no result can be better than its optimum. */
#pragma once

#include "lib/design/goal.h"

/* As minimax_design, but optimum->lower is the convex bound, or 0 if there is none. If the bounds
 * are not met, the result is TB_INFEASIBLE, and `closest` [MEASURES] is the nearest miss. */
MUST_CHECK Status phases_design(Arena *arena, const DesignGeometry *geometry, Goal *goal,
                                const Method *method, Optimum *optimum, double *closest);
