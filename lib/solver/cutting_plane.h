/* A NormProgram of l1 and linf norms as a linear program. A modulus is the largest of its
 * projections, so each circle is replaced by a polygon that gains a side wherever the solution
 * sticks out. Cuts stay valid when a program's points change, so they are kept between calls. */
#pragma once

#include "lib/solver/norm_program.h"
#include "lib/solver/simplex.h"

/* Zero it before the first call. */
typedef struct {
    size_t parts;      /* independent linear programs: one per block if all norms are linf */
    Simplex **simplex; /* [parts] */
    double level;      /* the highest optimum of any part so far */
} Cuts;

/* All calls must have the same sizes, objective and bounds, and use no NORM_L2 and no LENGTH. */
MUST_CHECK Status cutting_solve(Arena *scratch, Cuts *cuts, const NormProgram *program,
                                double tolerance, NormSolution *solution);
void cuts_destroy(Cuts *cuts);
