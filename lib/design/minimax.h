/* The minimax designs as a user asks for them, with their defaults and checks. */
#pragma once

#include "lib/design/exchange.h"

/* With the objective POWER and no bound on the sidelobes, they are held within this of the lowest
 * that the error allows. The lowest itself costs most of the gain. */
#define SIDELOBE_ALLOWANCE_DB 1.0

/* Fails with TB_BAD_USAGE if the solver cannot take the goal. */
MUST_CHECK Status minimax_check(const Goal *goal, const Method *method);

/* Sets the default bound on the sidelobes in *goal, if it applies. If the bounds cannot be met, the
 * result is TB_INFEASIBLE or TB_NOT_CONVERGED, which remedy_explain puts into words. */
MUST_CHECK Status minimax_design(Arena *arena, const Fit *fit, Goal *goal, const Method *method,
                                 Optimum *optimum);

/* How far `reached`, a value of the goal's objective, can be from the optimum, as a share. For
 * POWER that is a share of the power. */
double minimax_gap(const Goal *goal, const Optimum *optimum, double reached);
