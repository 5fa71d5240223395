/* A signature is (E^H Ct a) (x) (Cr b) times an amplitude. Its two factors are taken apart and E is
 * undone, which leaves the same problem for each side: minimise
 *
 *     sum over observations of w |y - s C a|^2  +  pull |C - D|^2,
 *
 * where D is the diagonal fit, by least squares in the amplitudes s and in C by turns. The pull is
 * lowered step by step, each fit starting from the last, for as long as that helps on the folds
 * that are left out. Matrices are held transposed here, so that rows of a map to rows of y. */
#include "lib/signal/calibrate/coupling.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/linalg/matrix.h"

/* Pulls are relative to the mean eigenvalue of the normal equations: 100 down to 1e-7. */
#define FIRST_PULL 100
#define PULL_FACTOR 0.316227766
enum { PULLS = 19, PATIENCE = 2, MOST_STEPS = 20 };

/* Shares of the misfit: less of a gain ends the steps, or is not worth a weaker pull. */
#define SETTLED 3e-3
#define WORTHWHILE 0.01

/* A transmitter must keep this share of its power apart from the others' waveforms. */
#define INDEPENDENT 1e-3
#define SMALLEST_PIVOT 1e-14

typedef struct {
    Complex *diagonal; /* D [size] */
    Complex *matrix;   /* C transposed */
} Trial;

typedef struct {
    Pairs pairs;
    Complex *model, *scaled, *wanted; /* [observations, size] */
    Complex *normal;                  /* [size, size] */
    Trial trials[SWEEP_FOLDS + 1];
} SideFit;

/* The Cholesky factor of E E^H, with which a is found from E^H a. */
static Status factor_weights(Arena *arena, const Radar *radar, Complex **factor)
{
    const size_t count = radar->tx.count;
    *factor = ARRAY(arena, Complex, count * count);
    TRY(arena_check(arena));
    kernels->gram(radar->weights, 1, count, radar->waveforms, *factor);
    bool separate = radar->waveforms >= count;
    for (size_t m = 0; m < count; m++)
        separate &= creal((*factor)[m * (count + 1)]) > 0;
    if (!separate || cholesky(*factor, count, SMALLEST_PIVOT) < INDEPENDENT)
        return FAIL(TB_BAD_DATA,
                    "the %zu waveforms do not tell the %zu transmitters apart, so their coupling "
                    "cannot be measured: record the sweep without the design and run tb-design on "
                    "the fitted radar, or give --model gains",
                    radar->waveforms, count);
    return TB_OK;
}

Status coupling_check(Arena *scratch, const Radar *radar)
{
    Complex *factor;
    const size_t most = size_max(radar->tx.count, radar->rx.count);
    if (most > LIMIT_COUPLED_ANTENNAS)
        return FAIL(TB_BAD_DATA,
                    "a coupling matrix is fitted to at most %zu antennas, not %zu: give --model "
                    "gains",
                    LIMIT_COUPLED_ANTENNAS, most);
    if (most == 1)
        return FAIL(TB_BAD_DATA, "one antenna has no coupling: give --model gains");
    return factor_weights(scratch, radar, &factor);
}

static void normalise(Complex *x, size_t size)
{
    const double norm = sqrt(energy(x, size));
    for (size_t i = 0; norm > 0 && i < size; i++)
        x[i] /= norm;
}

/* What each side saw, y[side], and should have seen, f[side]; the transmitters are side 0. */
static Status split_sweep(Arena *arena, const Radar *radar, const SourceSweep *sweep,
                          Complex *const y[2], Complex *const f[2])
{
    const size_t tx = radar->tx.count, rx = radar->rx.count, waveforms = radar->waveforms;
    Response response;
    Complex *factor;
    TRY(response_create(arena, radar, &response));
    TRY(factor_weights(arena, radar, &factor));
    Complex *const work = ARRAY(arena, Complex, response_work_size(&response));
    Complex *const sent = ARRAY(arena, Complex, waveforms);
    TRY(arena_check(arena));
    const ArenaMark mark = arena->top;
    for (size_t k = 0; k < sweep->count; k++) {
        const Response focused = response_at_range(&response, sweep->at[k].range);
        response_antennas(&focused, sweep->at[k].direction, work, f[0] + k * tx, f[1] + k * rx);
        const Complex *const signature = sweep->signatures + k * sweep->channels;
        double share;
        TRY(sweep_signature(arena, signature, waveforms, rx, sent, &share));
        arena_rewind(arena, mark);
        multiply(conjugated(view(sent, 1, waveforms)), signature, rx, y[1] + k * rx);
        multiply(view(radar->weights, tx, waveforms), sent, 1, y[0] + k * tx);
        cholesky_solve(factor, tx, y[0] + k * tx, 1);
        normalise(y[0] + k * tx, tx);
        normalise(y[1] + k * rx, rx);
    }
    return TB_OK;
}

static void predict(const SideFit *fit, size_t fold)
{
    const Pairs *const pairs = &fit->pairs;
    multiply(view(pairs->f, pairs->sweep->count, pairs->size), fit->trials[fold].matrix,
             pairs->size, fit->model);
}

/* The weighted sum of the last prediction's misfits, inside the fold or outside it. */
static double misfit_sum(const SideFit *fit, size_t fold, bool inside)
{
    const SourceSweep *const sweep = fit->pairs.sweep;
    const size_t n = fit->pairs.size;
    double sum = 0;
    for (size_t k = 0; k < sweep->count; k++)
        if ((sweep->at[k].fold == fold) == inside)
            sum += sweep->at[k].weight * misfit_of(fit->model + k * n, fit->pairs.y + k * n, n);
    return sum;
}

/* The best amplitudes for the last prediction, then the best matrix for those. */
static void improve(const SideFit *fit, size_t fold, double pull)
{
    const SourceSweep *const sweep = fit->pairs.sweep;
    const Trial *const trial = &fit->trials[fold];
    const size_t n = fit->pairs.size;
    size_t rows = 0;
    for (size_t k = 0; k < sweep->count; k++) {
        const Complex *const y = fit->pairs.y + k * n, *const model = fit->model + k * n;
        const double power = energy(model, n), root = sqrt(sweep->at[k].weight);
        if (sweep->at[k].fold == fold || power == 0)
            continue;
        const Complex amplitude = root * inner_product(model, y, n) / power;
        for (size_t i = 0; i < n; i++) {
            fit->scaled[rows * n + i] = amplitude * fit->pairs.f[k * n + i];
            fit->wanted[rows * n + i] = root * y[i];
        }
        rows++;
    }
    const double ridge = pull * energy(fit->scaled, rows * n) / (double)n;
    if (!(ridge > 0))
        return;
    multiply(adjoint(view(fit->scaled, rows, n)), fit->scaled, n, fit->normal);
    multiply(adjoint(view(fit->scaled, rows, n)), fit->wanted, n, trial->matrix);
    for (size_t i = 0; i < n; i++) {
        fit->normal[i * (n + 1)] += ridge;
        trial->matrix[i * (n + 1)] += ridge * trial->diagonal[i];
    }
    cholesky(fit->normal, n, SMALLEST_PIVOT);
    cholesky_solve(fit->normal, n, trial->matrix, n);
}

/* Go on to the pull of that number; 0 is the diagonal fit. Returns the misfit inside the fold. */
static double relax(const SideFit *fit, size_t fold, size_t number)
{
    const Trial *const trial = &fit->trials[fold];
    const size_t n = fit->pairs.size;
    if (number == 0) {
        pairs_fit_gains(&fit->pairs, fold, fit->model, trial->diagonal);
        for (size_t i = 0; i < n; i++)
            trial->matrix[i * (n + 1)] = trial->diagonal[i];
    }
    predict(fit, fold);
    for (size_t step = 0; number > 0 && step < MOST_STEPS; step++) {
        const double before = misfit_sum(fit, fold, false);
        improve(fit, fold, FIRST_PULL * pow(PULL_FACTOR, (double)number - 1));
        predict(fit, fold);
        if (misfit_sum(fit, fold, false) >= (1 - SETTLED) * before)
            break;
    }
    return misfit_sum(fit, fold, true);
}

/* kept [folds + 1, size, size]: each trial's matrix at the best pull. */
static void choose_pull(const SideFit *fit, Complex *kept)
{
    const size_t area = fit->pairs.size * fit->pairs.size;
    double record = INFINITY;
    size_t best = 0;
    /* The first pulls are too strong to show whether weaker ones will help. */
    for (size_t number = 0; number <= PULLS && number <= size_max(best, PULLS / 4) + PATIENCE;
         number++) {
        double misfit = 0;
        for (size_t fold = 0; fold <= NO_FOLD; fold++)
            misfit += relax(fit, fold, number);
        if (misfit >= (1 - WORTHWHILE) * record)
            continue;
        record = misfit;
        best = number;
        for (size_t fold = 0; fold <= NO_FOLD; fold++)
            memcpy(kept + fold * area, fit->trials[fold].matrix, area * sizeof *kept);
    }
}

/* The fit leaves the scale free: keep the power that the side had over the sweep. */
static void finish_matrix(const SideFit *fit, const Complex *former, Complex *matrix)
{
    const size_t n = fit->pairs.size, count = fit->pairs.sweep->count;
    multiply(view(fit->pairs.f, count, n), matrix, n, fit->model);
    const Complex scale = sqrt(energy(fit->pairs.f, count * n) / energy(fit->model, count * n)) *
                          cexp(-I * carg(matrix[0]));
    for (size_t i = 0; i < n * n; i++)
        fit->normal[i] = scale * matrix[i];
    if (former)
        multiply(transposed(view(fit->normal, n, n)), former, n, matrix);
    else
        matrix_copy(transposed(view(fit->normal, n, n)), matrix);
}

/* `hardware` are the folds' copies of one side's. */
static Status fit_side(Arena *arena, Pairs pairs, Hardware *const hardware[SWEEP_FOLDS + 1])
{
    const size_t n = pairs.size, numbers = pairs.sweep->count * n;
    if (n == 1)
        return TB_OK;
    Complex *const kept = ZEROS(arena, Complex, (SWEEP_FOLDS + 1) * n * n);
    const ArenaMark mark = arena->top;
    SideFit fit = {pairs, ARRAY(arena, Complex, size_max(numbers, 3 * n)),
                   ARRAY(arena, Complex, numbers), ARRAY(arena, Complex, numbers),
                   ARRAY(arena, Complex, n * n)};
    for (size_t fold = 0; fold <= NO_FOLD; fold++)
        fit.trials[fold] = (Trial){ARRAY(arena, Complex, n), ZEROS(arena, Complex, n * n)};
    TRY(arena_check(arena));
    choose_pull(&fit, kept);
    for (size_t fold = 0; fold <= NO_FOLD; fold++) {
        finish_matrix(&fit, hardware[fold]->coupling, kept + fold * n * n);
        hardware[fold]->coupling = kept + fold * n * n;
    }
    arena_rewind(arena, mark);
    return weights_check(hardware[NO_FOLD]->coupling, n * n, "fitted coupling factors");
}

Status coupling_fit(Arena *arena, const Radar *radar, const SourceSweep *sweep,
                    Radar fitted[SWEEP_FOLDS + 1])
{
    if (sweep->distinct < SWEEP_FOLDS)
        return FAIL(TB_BAD_DATA,
                    "the sweep is too small for a coupling matrix, with %zu different directions "
                    "where %d are the least: record more, or give --model gains",
                    sweep->distinct, SWEEP_FOLDS);
    const size_t sizes[2] = {radar->tx.count, radar->rx.count};
    Complex *y[2], *f[2];
    Hardware *hardware[2][SWEEP_FOLDS + 1];
    for (size_t side = 0; side < 2; side++) {
        y[side] = ARRAY(arena, Complex, sweep->count * sizes[side]);
        f[side] = ARRAY(arena, Complex, sweep->count * sizes[side]);
    }
    TRY(arena_check(arena));
    TRY(split_sweep(arena, radar, sweep, y, f));
    for (size_t fold = 0; fold <= NO_FOLD; fold++) {
        fitted[fold] = *radar;
        hardware[0][fold] = &fitted[fold].tx_hardware;
        hardware[1][fold] = &fitted[fold].rx_hardware;
    }
    for (size_t side = 0; side < 2; side++)
        TRY(fit_side(arena, (Pairs){sweep, sizes[side], y[side], f[side]}, hardware[side]));
    return TB_OK;
}
