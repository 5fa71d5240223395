/* The exchange method for one minimax problem over whole regions: solve on a few directions, add
 * those where the result is worst, and solve again until none is too bad. */
#pragma once

#include "lib/design/goal.h"

/* Fills *optimum, and keeps nothing in the arena. TB_INFEASIBLE if the bounds, a little tightened,
 * cannot be met. */
MUST_CHECK Status exchange_solve(Arena *arena, const DesignGeometry *geometry, const Goal *goal,
                                 const Method *method, Optimum *optimum);
