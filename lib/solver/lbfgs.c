#include "lib/solver/lbfgs.h"

#include <string.h>

#include "lib/base/numbers.h"
#include "lib/solver/reals.h"

/* The steps that are remembered, the halvings after which a line search gives up, and the steps in
 * a row that may gain less than least_gain. */
enum { MEMORY = 8, MOST_HALVINGS = 20, IDLE_STEPS = 4 };

/* Armijo's rule: a step must gain this share of what the slope promises. */
#define SUFFICIENT 1e-4

/* The last steps s and the changes y of the gradient along them, in rings. */
typedef struct {
    size_t count, stored;
    double *s, *y; /* [MEMORY, count] */
    double curvature[MEMORY];
} History;

/* The two-loop recursion: minus the gradient, through the estimate of the inverse Hessian. */
static void find_direction(const History *history, const double *gradient, double first_move,
                           double *direction)
{
    const size_t n = history->count, known = size_min(history->stored, MEMORY);
    double shares[MEMORY], scale = 0;
    memcpy(direction, gradient, n * sizeof *direction);
    for (size_t back = 1; back <= known; back++) {
        const size_t k = (history->stored - back) % MEMORY;
        shares[k] = dot(history->s + k * n, direction, n) / history->curvature[k];
        add_scaled(direction, -shares[k], history->y + k * n, n);
        if (back == 1)
            scale = history->curvature[k] / dot(history->y + k * n, history->y + k * n, n);
    }
    if (known == 0) {
        double steepest = 1e-300;
        for (size_t i = 0; i < n; i++)
            steepest = fmax(steepest, fabs(gradient[i]));
        scale = first_move / steepest;
    }
    for (size_t i = 0; i < n; i++)
        direction[i] *= -scale;
    for (size_t back = known; back >= 1; back--) {
        const size_t k = (history->stored - back) % MEMORY;
        const double share = dot(history->y + k * n, direction, n) / history->curvature[k];
        add_scaled(direction, -shares[k] - share, history->s + k * n, n);
    }
}

/* A step along which the function does not curve upwards would spoil the estimate. */
static void remember(History *history, const double *step, const double *before,
                     const double *after)
{
    const size_t n = history->count, k = history->stored % MEMORY;
    const double curvature = dot(step, after, n) - dot(step, before, n);
    if (!(curvature > 0))
        return;
    for (size_t i = 0; i < n; i++) {
        history->s[k * n + i] = step[i];
        history->y[k * n + i] = after[i] - before[i];
    }
    history->curvature[k] = curvature;
    history->stored++;
}

Status descent_run(Arena *scratch, const Descent *descent, double *x)
{
    const size_t n = descent->count, ring = MEMORY * n;
    const ArenaMark mark = scratch->top;
    History history = {n, 0, ARRAY(scratch, double, ring), ARRAY(scratch, double, ring)};
    double *const gradient = ARRAY(scratch, double, n);
    double *const next_gradient = ARRAY(scratch, double, n);
    double *const step = ARRAY(scratch, double, n);
    double *const trial = ARRAY(scratch, double, n);
    TRY(arena_check(scratch));
    double value = descent->evaluate(descent->context, x, gradient);
    for (size_t steps = 0, idle = 0; steps < descent->most_steps && idle < IDLE_STEPS; steps++) {
        find_direction(&history, gradient, descent->first_move, step);
        double next = INFINITY;
        for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
            for (size_t i = 0; i < n; i++) {
                step[i] *= halvings > 0 ? 0.5 : 1;
                trial[i] = x[i] + step[i];
            }
            next = descent->evaluate(descent->context, trial, next_gradient);
            if (next <= value + SUFFICIENT * dot(gradient, step, n))
                break;
        }
        if (!(next < value))
            break;
        idle = value - next < descent->least_gain ? idle + 1 : 0;
        value = next;
        remember(&history, step, gradient, next_gradient);
        memcpy(x, trial, n * sizeof *x);
        memcpy(gradient, next_gradient, n * sizeof *gradient);
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}
