/* The minimax designs as a user asks for them, with their defaults and checks. */
#pragma once

#include "lib/design/exchange.h"

/* Fails with TB_BAD_USAGE if the solver cannot take the goal. */
MUST_CHECK Status minimax_check(const Goal *goal, const Method *method);

/* Fails if sending nothing meets the goal, or if it names sidelobes that the fit does not have. */
MUST_CHECK Status minimax_check_regions(const DesignGeometry *geometry, const Goal *goal,
                                        const Method *method);

/* The error of E = 0: the norm of an ideal vector, whose entries have modulus 1. */
double error_of_silence(Norm norm, size_t waveforms);

/* With the objective POWER and no bound on the sidelobes, they are held a little above the lowest
 * that the error allows. The lowest itself costs most of the gain. The bound is made from the
 * design that reached the lowest. */
bool minimax_lacks_sidelobe_bound(const DesignGeometry *geometry, const Goal *goal);
MUST_CHECK Status minimax_bound_sidelobes(Arena *arena, const DesignGeometry *geometry,
                                          const Method *method, const Optimum *lowest, Goal *goal);

/* Sets the default bound on the sidelobes in *goal, if it applies. If the bounds cannot be met, the
 * result is TB_INFEASIBLE or TB_NOT_CONVERGED, which infeasibility_explain puts into words. */
MUST_CHECK Status minimax_design(Arena *arena, const DesignGeometry *geometry, Goal *goal,
                                 const Method *method, Optimum *optimum);

/* How far `reached`, a value of the goal's objective, can be from the optimum, as a share. For
 * POWER that is a share of the power. */
double minimax_gap(const Goal *goal, const Optimum *optimum, double reached);
