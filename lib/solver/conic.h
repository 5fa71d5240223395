/* A NormProgram as a cone program for the interior-point method. */
#pragma once

#include "lib/solver/norm_program.h"

/* Solve to a relative `tolerance`, which holds for the lower bound only if it is to `certify`.
 * TB_INFEASIBLE or TB_NOT_CONVERGED if that cannot be done. */
MUST_CHECK Status conic_solve(Arena *scratch, const NormProgram *program, double tolerance,
                              bool certify, NormSolution *solution);
