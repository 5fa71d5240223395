#include "lib/estimate/model/direction_fit.h"

#include <string.h>

#include "lib/estimate/thresholds.h"
#include "lib/linalg/matrix.h"

enum { MOST_STEPS = 60, ROUGH_STEPS = 4 };

_Static_assert(LIMIT_TARGETS <= 64, "Model.cancelling has a bit for each target");

/* Responses more alike than this have merged, and rounding would decide how they share a signal. */
#define MERGED 1e-9

typedef struct {
    FitDetails details;
    Complex *products;    /* [count + unknowns, rows] */
    Complex *amplitudes;  /* [count, rows] */
    Complex *information; /* [unknowns, unknowns] */
    Complex *gradient;    /* [unknowns] */
    double residual;
} Point;

static Status point_create(Arena *scratch, const FitData *data, size_t count, Point *point)
{
    *point = (Point){.details = {.powers = ARRAY(scratch, Complex, count * count)},
                     .products = ARRAY(scratch, Complex, 3 * count * data->rows),
                     .amplitudes = ARRAY(scratch, Complex, 2 * count * data->rows),
                     .information = ARRAY(scratch, Complex, 4 * count * count),
                     .gradient = ARRAY(scratch, Complex, 2 * count)};
    point->details.shares = point->products;
    return manifold_create(scratch, data->response, count, &point->details.manifold);
}

static void evaluate(const FitData *data, const Direction *at, Point *point)
{
    Manifold *const manifold = &point->details.manifold;
    const size_t count = manifold->count, unknowns = manifold->axes * count, rows = data->rows;
    Complex *const along = point->products;
    Complex *const slopes = along + count * rows;
    manifold_move(manifold, data->response, at);
    kernels->dots(manifold->vectors, count + unknowns, data->data, rows, data->response->channels,
                  along);
    for (size_t i = 0; i < (count + unknowns) * rows; i++)
        along[i] = conj(along[i]);
    /* L^-1 F^H Y holds the explained energy, and leaves D^H (I - F F^+) Y in the slopes. */
    cholesky_forward(manifold->factor, count, along, rows);
    point->residual = data->energy - energy(along, count * rows);
    multiply(adjoint(view(manifold->coupling, count, unknowns)), along, rows, point->amplitudes);
    for (size_t i = 0; i < unknowns * rows; i++)
        slopes[i] -= point->amplitudes[i];
    memcpy(point->amplitudes, along, count * rows * sizeof *along);
    cholesky_backward(manifold->factor, count, point->amplitudes, rows);
    kernels->dots(point->amplitudes, count, point->amplitudes, count, rows, point->details.powers);
    manifold_information(manifold, point->details.powers, point->information);
    for (size_t i = 0; i < unknowns; i++)
        point->gradient[i] = creal(inner_product(
            point->amplitudes + (i < count ? i : i - count) * rows, slopes + i * rows, rows));
}

/* The damped step from `from`, at most half a beam long. Returns the energy that it should gain. */
static double propose(const FitData *data, const Point *point, double damping, Complex *work,
                      const Direction *from, Direction *to)
{
    const Manifold *const manifold = &point->details.manifold;
    const size_t count = manifold->count, unknowns = manifold->axes * count;
    Complex *const step = work;
    Complex *const matrix = work + unknowns;
    memcpy(step, point->gradient, unknowns * sizeof *step);
    memcpy(matrix, point->information, unknowns * unknowns * sizeof *matrix);
    for (size_t i = 0; i < unknowns; i++)
        matrix[i * (unknowns + 1)] *= 1 + damping;
    cholesky(matrix, unknowns, 1e-12);
    cholesky_solve(matrix, unknowns, step, 1);
    double beams = 0.5;
    for (size_t i = 0; i < unknowns; i++)
        beams = fmax(beams,
                     fabs(creal(step[i])) / data->response->beamwidth[manifold->axis[i >= count]]);
    memcpy(to, from, count * sizeof *to);
    for (size_t i = 0; i < unknowns; i++) {
        Direction *const moved = &to[i < count ? i : i - count];
        const double change = creal(step[i]) * 0.5 / beams;
        if (manifold->axis[i >= count] == 0)
            moved->u += change;
        else
            moved->v += change;
    }
    for (size_t k = 0; k < count; k++)
        to[k] = response_confine(data->response, to[k]);
    return creal(inner_product(point->gradient, step, unknowns));
}

/* Take out of the information what the other signals add along the derivatives. That is the exact
 * curvature, but for a term that is small near a peak. */
static void correct_curvature(const FitData *data, Point *point)
{
    const Manifold *const manifold = &point->details.manifold;
    const size_t n = manifold->axes, rows = data->rows;
    const Complex *const slopes = point->products + rows;
    double exact[4] = {0, 0, 0, 1};
    for (size_t i = 0; i < n * n; i++)
        exact[i] = creal(point->information[i]) -
                   creal(inner_product(slopes + i / n * rows, slopes + i % n * rows, rows)) /
                       norm2(manifold->factor[0]);
    if (exact[0] > 0 && exact[0] * exact[3] > exact[1] * exact[2])
        for (size_t i = 0; i < n * n; i++)
            point->information[i] = exact[i];
}

/* Whether target k has far more energy of its own than it has together with its neighbours, and the
 * fit is not so exact that it could still tell them apart. overlaps [count, count] = F^H F. */
static bool cancels(const Complex *overlaps, const Complex *powers, size_t count, size_t k,
                    double residual, double numbers)
{
    const double alike = 0.5; /* within the half-power beam */
    size_t near[LIMIT_TARGETS], members = 0;
    for (size_t l = 0; l < count; l++)
        if (norm2(overlaps[k * count + l]) >
            alike * creal(overlaps[k * (count + 1)]) * creal(overlaps[l * (count + 1)]))
            near[members++] = l;
    double joint = 0;
    for (size_t i = 0; i < members; i++)
        for (size_t j = 0; j < members; j++)
            joint += creal(overlaps[near[i] * count + near[j]] * powers[near[j] * count + near[i]]);
    const double own = creal(overlaps[k * (count + 1)]) * creal(powers[k * (count + 1)]);
    if (own <= CANCELLING_EXCESS * joint)
        return false;
    /* What tells a pair from a derivative falls with the square of its excess. It must outweigh the
     * noise in one number. */
    return residual / numbers > RESOLVING_EXACTNESS * joint * square(joint / own);
}

static void mark_cancelling(const FitData *data, const FitDetails *details, Complex *overlaps,
                            Model *model)
{
    const double numbers =
        (double)(size_min(data->rows, AVERAGING_SNAPSHOTS) * data->response->channels);
    const size_t count = model->count;
    const Complex *const factor = details->manifold.factor;
    for (size_t k = 0; k < count; k++)
        for (size_t l = 0; l <= k; l++) {
            overlaps[l * count + k] = inner_product(factor + k * count, factor + l * count, l + 1);
            overlaps[k * count + l] = conj(overlaps[l * count + k]);
        }
    model->cancelling = 0;
    for (size_t k = 0; k < count; k++)
        if (cancels(overlaps, details->powers, count, k, model->residual, numbers))
            model->cancelling |= UINT64_C(1) << k;
}

static Status descend(Arena *scratch, const FitData *data, int steps, bool newton, Model *model,
                      FitDetails *details)
{
    const size_t count = model->count;
    const ArenaMark mark = scratch->top;
    Point both[2], *here = &both[0], *there = &both[1];
    Direction trial[LIMIT_TARGETS];
    Complex *const work = ARRAY(scratch, Complex, 2 * count * (2 * count + 1));
    TRY(point_create(scratch, data, count, here));
    TRY(point_create(scratch, data, count, there));
    const double rounding = 4e-15 * data->energy;
    const double numbers = (double)(data->rows * data->response->channels);
    for (size_t k = 0; k < count; k++)
        model->at[k] = response_confine(data->response, model->at[k]);
    evaluate(data, model->at, here);
    if (newton)
        correct_curvature(data, here);
    double damping = 0;
    for (int step = 0; step < steps && damping < 1e8; step++) {
        const double gain = propose(data, here, damping, work, model->at, trial);
        if (!isfinite(gain))
            break;
        /* A gain of this share of the noise variance is a step of 3% of a standard error, which
         * is taken on trust; the next would be far smaller. */
        if (gain < fmax(newton ? 1e-9 * data->energy : 5e-4 * here->residual / numbers, rounding)) {
            if (here->details.manifold.independence > 1e3 * MERGED) {
                memcpy(model->at, trial, count * sizeof *trial);
                here->residual -= gain;
            }
            break;
        }
        evaluate(data, trial, there);
        if (there->residual < here->residual + rounding &&
            there->details.manifold.independence > MERGED) {
            Point *const left = here;
            here = there;
            there = left;
            if (newton)
                correct_curvature(data, here);
            memcpy(model->at, trial, count * sizeof *trial);
            damping = damping > 1e-3 ? damping / 5 : 0;
        } else {
            damping = fmax(8 * damping, 0.02);
        }
    }
    model->residual = fmax(here->residual, rounding);
    mark_cancelling(data, &here->details, work, model);
    if (details)
        *details = here->details;
    else
        arena_rewind(scratch, mark);
    return TB_OK;
}

Status fit_refine(Arena *scratch, const FitData *data, Model *model, FitDetails *details)
{
    return descend(scratch, data, MOST_STEPS, false, model, details);
}

Status fit_roughly(Arena *scratch, const FitData *data, Model *model)
{
    return descend(scratch, data, ROUGH_STEPS, false, model, NULL);
}

Status fit_in_place(Arena *scratch, const FitData *data, Model *model, FitDetails *details)
{
    return descend(scratch, data, 0, false, model, details);
}

Status fit_climb(Arena *scratch, const FitData *data, Model *model)
{
    return descend(scratch, data, MOST_STEPS, true, model, NULL);
}

Status fit_predict(Arena *scratch, const FitData *data, const FitDetails *details, Complex *fitted)
{
    const Manifold *const manifold = &details->manifold;
    const size_t count = manifold->count, rows = data->rows;
    Complex *const amplitudes = COPY(scratch, Complex, details->shares, count * rows);
    TRY(arena_check(scratch));
    cholesky_backward(manifold->factor, count, amplitudes, rows);
    multiply(transposed(view(amplitudes, count, rows)), manifold->vectors, data->response->channels,
             fitted);
    return TB_OK;
}
