#include "lib/solver/simplex.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/base/numbers.h"
#include "lib/base/random.h"

/* This header defines REAL, TRUE, LE and TIMEOUT, so no other file includes it. */
#include <lpsolve/lp_lib.h>

/* With right-hand sides of zero every pivot is degenerate and lp_solve stalls. So t is tilted by
 * this much along each variable, at random. */
#define TILT 1e-6

/* Pivots per variable after which one solve counts as stuck; solves that a cut may sit idle. */
enum { PATIENCE = 100, LONGEST_IDLE = 3 };

/* A side of the box holds the solution back if its multiplier is more than this rounding. */
#define LEAST_MULTIPLIER 1e-9

enum { NEW_CUT = -1 };

/* A column of the dual. */
typedef struct {
    int idle;       /* solves since it was last in the basis; 0 if it is, or NEW_CUT */
    REAL entries[]; /* the cost, a row for each variable, and the row of t */
} Cut;

/* Dense columns make every pivot dear, so idle cuts are dropped, and lp_solve gets a fresh model
 * with the last basis each time. The sides of the box are the first cuts, and stay. */
struct Simplex {
    int variables;
    REAL *tilt; /* [variables + 2], as right-hand sides from row 1 */
    int *basis; /* [variables + 2] */
    Buffer cuts;
};

static size_t cut_size(const Simplex *simplex)
{
    return sizeof(Cut) + ((size_t)simplex->variables + 2) * sizeof(REAL);
}

static int cut_count(const Simplex *simplex)
{
    return (int)(simplex->cuts.size / cut_size(simplex));
}

static Cut *cut_at(const Simplex *simplex, int index)
{
    return (Cut *)(void *)(simplex->cuts.bytes + (size_t)index * cut_size(simplex));
}

/* Append a cut with this offset, and zeros for the caller to fill. */
static Status new_cut(Simplex *simplex, double offset, Cut **cut)
{
    buffer_reserve(&simplex->cuts, cut_size(simplex));
    TRY(buffer_check(&simplex->cuts));
    *cut = memset(cut_at(simplex, cut_count(simplex)), 0, cut_size(simplex));
    simplex->cuts.size += cut_size(simplex);
    (*cut)->idle = NEW_CUT;
    (*cut)->entries[0] = offset;
    return TB_OK;
}

static Status out_of_memory(void)
{
    return FAIL(TB_NO_MEMORY, "lp_solve is out of memory: use --solver ipm");
}

Status simplex_create(size_t variables, double box, Simplex **created)
{
    Simplex *const simplex = *created = calloc(1, sizeof *simplex);
    if (!simplex)
        return out_of_memory();
    simplex->variables = (int)variables;
    simplex->tilt = calloc(variables + 2, sizeof *simplex->tilt);
    simplex->basis = calloc(variables + 2, sizeof *simplex->basis);
    if (!simplex->tilt || !simplex->basis)
        return out_of_memory();
    Random random = random_create(1, 0);
    simplex->tilt[variables + 1] = 1;
    for (size_t row = 1; row <= variables; row++) {
        simplex->tilt[row] = TILT * (0.5 + 0.5 * random_uniform(&random));
        for (int sign = -1; sign <= 1; sign += 2) {
            Cut *side;
            TRY(new_cut(simplex, box, &side));
            side->entries[row] = sign;
            side->idle = sign < 0; /* a feasible first basis */
        }
    }
    return TB_OK;
}

void simplex_destroy(Simplex *simplex)
{
    if (!simplex)
        return;
    buffer_destroy(&simplex->cuts);
    free(simplex->tilt);
    free(simplex->basis);
    free(simplex);
}

Status simplex_add(Simplex *simplex, const double *normal, double offset, bool relaxed)
{
    Cut *cut;
    TRY(new_cut(simplex, offset, &cut));
    memcpy(cut->entries + 1, normal, (size_t)simplex->variables * sizeof *normal);
    cut->entries[simplex->variables + 1] = relaxed;
    return TB_OK;
}

static int is_stuck(lprec *lp, void *context)
{
    (void)context;
    return get_total_iter(lp) > (COUNTER)PATIENCE * get_Nrows(lp);
}

/* Give lp_solve the dual: a row for each variable and for t, the cuts, and the last basis. */
static Status load(const Simplex *simplex, lprec *lp)
{
    const int rows = simplex->variables + 1;
    set_verbose(lp, NEUTRAL); /* it would write to standard output */
    set_scaling(lp, SCALE_NONE);
    put_abortfunc(lp, is_stuck, NULL);
    bool done = true;
    for (int row = 1; row <= rows; row++)
        done = done && set_constr_type(lp, row, row < rows ? EQ : LE) &&
               set_rh(lp, row, simplex->tilt[row]);
    int basic = 0;
    for (int j = 0; j < cut_count(simplex); j++) {
        done = done && add_column(lp, cut_at(simplex, j)->entries);
        if (cut_at(simplex, j)->idle == 0 && basic < rows)
            simplex->basis[++basic] = -(rows + 1 + j);
    }
    if (basic + 1 == rows)
        simplex->basis[++basic] = -rows;
    if (basic == rows && !set_basis(lp, simplex->basis, FALSE))
        default_basis(lp);
    return done ? TB_OK : out_of_memory();
}

/* Note the basis, and age the cuts outside it. The oldest go, but only once t has left 0. */
static void drop_idle_cuts(Simplex *simplex, lprec *lp, bool progressed)
{
    const int rows = simplex->variables + 1;
    const int sides = 2 * simplex->variables;
    const int count = cut_count(simplex);
    for (int j = 0; j < count; j++)
        cut_at(simplex, j)->idle = abs(cut_at(simplex, j)->idle) + 1;
    const bool has_basis = get_basis(lp, simplex->basis, FALSE);
    for (int row = 1; has_basis && row <= rows; row++)
        if (abs(simplex->basis[row]) > rows)
            cut_at(simplex, abs(simplex->basis[row]) - rows - 1)->idle = 0;
    int kept = 0;
    for (int j = 0; j < count; j++) {
        Cut *const cut = cut_at(simplex, j);
        if (j < sides || cut->idle <= LONGEST_IDLE || !progressed)
            memmove(cut_at(simplex, kept++), cut, cut_size(simplex));
    }
    simplex->cuts.size = (size_t)kept * cut_size(simplex);
}

/* Solve the dual, from the last basis or failing that afresh. Its rows' multipliers are x and t. */
static Status solve_model(Simplex *simplex, lprec *lp, double *x, Vertex *vertex)
{
    const int n = simplex->variables;
    TRY(load(simplex, lp));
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
    for (int j = 0; j < cut_count(simplex); j++) {
        vertex->boxed |= j < 2 * n && multipliers[j] > LEAST_MULTIPLIER;
        if (j >= 2 * n && cut_at(simplex, j)->entries[n + 1] == 0)
            vertex->price += multipliers[j];
    }
    drop_idle_cuts(simplex, lp, vertex->value > 0);
    return TB_OK;
}

Status simplex_solve(Simplex *simplex, double *x, Vertex *vertex)
{
    lprec *const lp = make_lp(simplex->variables + 1, 0);
    if (!lp)
        return out_of_memory();
    const Status status = solve_model(simplex, lp, x, vertex);
    delete_lp(lp);
    return status;
}
