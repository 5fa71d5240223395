#include "lib/solver/simplex.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/random.h"

/* This header defines REAL, TRUE, LE and TIMEOUT, so no other file includes it. */
#include <lpsolve/lp_lib.h>

/* With right-hand sides of zero every pivot is degenerate and lp_solve stalls. So t is tilted by
 * this much along each variable, at random. */
#define TILT 1e-6

/* Pivots per variable after which one solve counts as stuck. */
enum { PATIENCE = 300 };

struct Simplex {
    lprec *lp;
    int variables;
    REAL *column; /* the cost, a row for each variable, and the row of t */
};

static Status out_of_memory(void)
{
    return FAIL(TB_NO_MEMORY, "lp_solve is out of memory: use --solver ipm");
}

static int is_stuck(lprec *lp, void *context)
{
    (void)context;
    return get_total_iter(lp) > (COUNTER)PATIENCE * get_Nrows(lp);
}

Status simplex_create(size_t variables, double box, Simplex **created)
{
    Simplex *const simplex = *created = calloc(1, sizeof *simplex);
    if (!simplex)
        return out_of_memory();
    const int n = simplex->variables = (int)variables;
    lprec *const lp = simplex->lp = make_lp(n + 1, 0);
    simplex->column = calloc(variables + 2, sizeof *simplex->column);
    if (!lp || !simplex->column)
        return out_of_memory();
    set_verbose(lp, NEUTRAL); /* it would write to standard output */
    put_abortfunc(lp, is_stuck, NULL);
    set_scaling(lp, SCALE_NONE);
    Random random = random_create(1, 0);
    bool done = set_constr_type(lp, n + 1, LE) && set_rh(lp, n + 1, 1);
    for (int row = 1; row <= n; row++) {
        done = done && set_constr_type(lp, row, EQ) &&
               set_rh(lp, row, TILT * (2 * random_uniform(&random) - 1));
        for (int sign = -1; sign <= 1; sign += 2)
            done = done && add_columnex(lp, 2, (REAL[]){box, sign}, (int[]){0, row});
    }
    return done ? TB_OK : out_of_memory();
}

void simplex_destroy(Simplex *simplex)
{
    if (!simplex)
        return;
    if (simplex->lp)
        delete_lp(simplex->lp);
    free(simplex->column);
    free(simplex);
}

Status simplex_add(Simplex *simplex, const double *normal, double offset, bool relaxed)
{
    simplex->column[0] = offset;
    memcpy(simplex->column + 1, normal, (size_t)simplex->variables * sizeof *normal);
    simplex->column[simplex->variables + 1] = relaxed;
    return add_column(simplex->lp, simplex->column) ? TB_OK : out_of_memory();
}

Status simplex_solve(Simplex *simplex, double *x, Vertex *vertex)
{
    lprec *const lp = simplex->lp;
    const int n = simplex->variables;
    int result = solve(lp);
    if (result != OPTIMAL && result != UNBOUNDED) {
        default_basis(lp);
        result = solve(lp);
    }
    if (result == UNBOUNDED)
        return FAIL(TB_INFEASIBLE, "the bounds cannot be met");
    REAL *duals, *multipliers;
    if (result != OPTIMAL || !get_ptr_sensitivity_rhs(lp, &duals, NULL, NULL) ||
        !get_ptr_variables(lp, &multipliers))
        return FAIL(TB_NOT_CONVERGED, "lp_solve gave up with status %d", result);
    memcpy(x, duals, (size_t)n * sizeof *x);
    *vertex = (Vertex){.value = fmax(-duals[n], 0), .lower = -get_objective(lp)};
    for (int i = 0; i < n; i++)
        vertex->lower -= TILT * fabs(x[i]);
    for (int j = 0; j < get_Ncolumns(lp); j++) {
        if (multipliers[j] <= 1e-9)
            continue;
        if (j < 2 * n)
            vertex->boxed = true;
        else if (get_mat(lp, n + 1, j + 1) == 0)
            vertex->price += multipliers[j];
    }
    return TB_OK;
}
