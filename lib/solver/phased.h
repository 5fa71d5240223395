/* Families as in a NormProgram, for unknowns of one modulus: x_vi = modulus exp(2 pi j code /
 * levels). A solution's excess is the largest ratio of a point's norm to its family's limit, and is
 * to be 1 or less. That is not convex, so these searches are local and prove nothing. */
#pragma once

#include "lib/base/random.h"
#include "lib/kernels/kernels.h"
#include "lib/solver/norm_program.h"

typedef struct {
    size_t size, blocks, levels, families;
    Family family[LENGTH];
    double limit[LENGTH];
    double spread; /* every |residual|^2 is raised by (spread |x_v|)^2 */
} PhasedProgram;

/* Blocks that are searched together. Unless both norms are linf, they must be all. */
typedef struct {
    size_t first, count;
} BlockRange;

/* out [family_points(...).count] = the residuals of a block whose unknowns are x. */
static inline void phased_residuals(const PhasedProgram *program, size_t f, size_t block,
                                    const Complex *x, Complex *out)
{
    const Family *const family = &program->family[f];
    const PointRange points = family_points(family, block);
    kernels->rows_apply(family->rows + points.first, points.count, program->size, x, out);
    for (size_t g = 0; g < points.count; g++)
        out[g] -= family_target(family, program->blocks, points.first + g, block);
}

/* x^(2^doublings), by which a sum comes to stand for its largest term. */
static inline double phased_power(double x, int doublings)
{
    for (int i = 0; i < doublings; i++)
        x *= x;
    return x;
}

/* Lower the excess with any phases: turns [range.count, size], in circles. If `largest` is not 0,
 * the modulus is free too, up to that. */
MUST_CHECK Status phased_descend(Arena *scratch, const PhasedProgram *program, BlockRange range,
                                 double largest, double *modulus, double *turns);

/* Lower it by steps of one level, codes [range.count, size], until it is `enough`. */
MUST_CHECK Status phased_local_search(Arena *scratch, const PhasedProgram *program,
                                      BlockRange range, double modulus, double enough,
                                      Random *random, size_t *codes, double *excess);
