#include "lib/signal/calibrate/sweep_validation.h"

#include "lib/linalg/matrix.h"

enum { MOST_CLIMBS = 12, COVERAGE_STEPS = 24 };
#define ARRIVED 1e-7

/* A mixture may draw on what the sweep saw with this share of the mean power, and must then leave
 * less than UNSEEN of a response. */
#define FAINTEST 1e-2
#define UNSEEN 0.1

/* f [3, channels]: the model and its derivatives. */
static void model_at(const Response *response, const Complex *gains, Direction direction,
                     Complex *work, Complex *f)
{
    const size_t n = response->channels;
    response_slopes(response, direction, work, f, f + n, f + 2 * n);
    for (size_t i = 0; gains && i < 3 * n; i++)
        f[i] *= gains[i % n];
}

/* One Gauss-Newton step on the misfit, of at most a quarter of a beam. It overwrites the slopes. */
static Direction climb(const Response *response, Complex *f, const Complex *y)
{
    const size_t n = response->channels;
    const double power = energy(f, n);
    if (power == 0)
        return (Direction){0, 0};
    const Complex amplitude = inner_product(f, y, n) / power;
    double slope[2];
    for (size_t axis = 0; axis < 2; axis++) {
        Complex *const change = f + (axis + 1) * n;
        const Complex along = inner_product(f, change, n) / power;
        const bool blind = span_is_axis(response->span) && !span_sees(response->span, axis);
        for (size_t i = 0; i < n; i++)
            change[i] = blind ? 0 : amplitude * (change[i] - along * f[i]);
        slope[axis] = creal(inner_product(change, y, n));
    }
    const double ridge = 1e-9 * energy(f + n, 2 * n) + 1e-30;
    const double uu = energy(f + n, n) + ridge, vv = energy(f + 2 * n, n) + ridge;
    const double uv = creal(inner_product(f + n, f + 2 * n, n)), determinant = uu * vv - uv * uv;
    const Direction step = {(vv * slope[0] - uv * slope[1]) / determinant,
                            (uu * slope[1] - uv * slope[0]) / determinant};
    const double quarters =
        4 * hypot(step.u / response->beamwidth[0], step.v / response->beamwidth[1]);
    return (Direction){step.u / fmax(quarters, 1), step.v / fmax(quarters, 1)};
}

static double degrees_between(Direction a, Direction b)
{
    const double chord = hypot(direction_distance(a, b), direction_height(a) - direction_height(b));
    return 2 * asin(fmin(chord / 2, 1)) / DEGREE;
}

Status sweep_misses(Arena *scratch, const SourceSweep *sweep, const Response *response,
                    const Complex *gains, size_t fold, Misfit *misses)
{
    const size_t n = sweep->channels;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    Complex *const f = ARRAY(scratch, Complex, 3 * n);
    TRY(arena_check(scratch));
    for (size_t k = 0; k < sweep->count; k++) {
        const Observation *const observation = &sweep->at[k];
        if (fold != NO_FOLD && observation->fold != fold)
            continue;
        const Response focused = response_at_range(response, observation->range);
        const Complex *const y = sweep->signatures + k * n;
        Direction at = observation->direction;
        for (size_t i = 0; i < MOST_CLIMBS; i++) {
            model_at(&focused, gains, at, work, f);
            if (i == 0)
                misses[k].misfit = misfit_of(f, y, n);
            const Direction step = climb(response, f, y);
            at = response_confine(response, (Direction){at.u + step.u, at.v + step.v});
            if (hypot(step.u, step.v) < ARRIVED)
                break;
        }
        misses[k].squared =
            square(degrees_between(span_project(response->span, at),
                                   span_project(response->span, observation->direction)));
    }
    return TB_OK;
}

Misfit misfits_mean(const SourceSweep *sweep, const Misfit *misses)
{
    Misfit sum = {0, 0};
    double weights = 0;
    for (size_t k = 0; k < sweep->count; k++) {
        sum.misfit += sweep->at[k].weight * misses[k].misfit;
        sum.squared += sweep->at[k].weight * misses[k].squared;
        weights += sweep->at[k].weight;
    }
    return (Misfit){sum.misfit / weights, sum.squared / weights};
}

Status sweep_misses_of_gains(Arena *scratch, const SourceSweep *sweep, const Response *response,
                             Misfit *misses)
{
    const size_t n = sweep->channels;
    Complex *const work = ARRAY(scratch, Complex, size_max(response_work_size(response), 3 * n));
    Complex *const f = ARRAY(scratch, Complex, sweep->count * n);
    Complex *const gains = ARRAY(scratch, Complex, n);
    TRY(arena_check(scratch));
    sweep_steer(sweep, response, work, f);
    for (size_t fold = 0; fold < size_min(SWEEP_FOLDS, sweep->distinct); fold++) {
        pairs_fit_gains(&(Pairs){sweep, n, sweep->signatures, f}, fold, work, gains);
        TRY(sweep_misses(scratch, sweep, response, gains, fold, misses));
    }
    return TB_OK;
}

static Direction undo(const SourceSweep *sweep, TableMistake mistake, size_t k)
{
    const size_t count = sweep->count;
    const Direction given = sweep->at[k].direction;
    switch (mistake) {
    case MISTAKE_SIGN:
        return (Direction){-given.u, -given.v};
    case MISTAKE_X:
        return (Direction){-given.u, given.v};
    case MISTAKE_Y:
        return (Direction){given.u, -given.v};
    case MISTAKE_AXES:
        return (Direction){given.v, given.u};
    case MISTAKE_REVERSED:
        return sweep->at[count - 1 - k].direction;
    case MISTAKE_EARLY:
        return sweep->at[(k + count - 1) % count].direction;
    case MISTAKE_LATE:
        return sweep->at[(k + 1) % count].direction;
    case MISTAKE_STILL:
        return sweep->at[0].direction;
    default:
        return given;
    }
}

Status sweep_try_mistakes(Arena *scratch, const SourceSweep *sweep, const Response *response,
                          double misfits[MISTAKES])
{
    const size_t n = sweep->channels;
    SourceSweep other = *sweep;
    other.at = COPY(scratch, Observation, sweep->at, sweep->count);
    Complex *const work = ARRAY(scratch, Complex, size_max(response_work_size(response), 3 * n));
    Complex *const f = ARRAY(scratch, Complex, sweep->count * n);
    Complex *const gains = ARRAY(scratch, Complex, n);
    TRY(arena_check(scratch));
    for (size_t mistake = 0; mistake < MISTAKES; mistake++) {
        for (size_t k = 0; k < sweep->count; k++)
            other.at[k].direction = undo(sweep, (TableMistake)mistake, k);
        sweep_steer(&other, response, work, f);
        misfits[mistake] =
            pairs_fit_gains(&(Pairs){sweep, n, sweep->signatures, f}, NO_FOLD, work, gains);
    }
    return TB_OK;
}

/* With G the sum of a a^H over the sweep, r a^H (G + r)^-1 a is what it has not seen of a. */
static Status mark_unseen(Arena *scratch, const SourceSweep *sweep, const Antennas *antennas,
                          const Direction *probes, size_t count, bool *unseen)
{
    const size_t n = antennas->count;
    const Focus far = {0, 1};
    Complex *const work = ARRAY(scratch, Complex, antennas_work_size(antennas));
    Complex *const a = ARRAY(scratch, Complex, sweep->count * n);
    Complex *const gram = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    for (size_t k = 0; k < sweep->count; k++)
        antennas_steer(antennas, sweep->at[k].direction, far, 1, work, a + k * n);
    kernels->gram(a, sweep->count, n, 1, gram);
    const double ridge = FAINTEST * energy(a, sweep->count * n) / (double)n;
    for (size_t i = 0; i < n; i++)
        gram[i * (n + 1)] += ridge;
    cholesky(gram, n, 1e-14);
    for (size_t p = 0; p < count; p++) {
        antennas_steer(antennas, probes[p], far, 1, work, a);
        const double power = energy(a, n);
        cholesky_forward(gram, n, a, 1);
        unseen[p] |= ridge * energy(a, n) > UNSEEN * power;
    }
    return TB_OK;
}

Status sweep_coverage(Arena *scratch, const SourceSweep *sweep, const Response *response,
                      const FieldOfView *view, double *share)
{
    enum { PROBES = COVERAGE_STEPS * COVERAGE_STEPS };
    Direction probes[PROBES];
    bool unseen[PROBES] = {0};
    for (size_t p = 0; p < PROBES; p++) {
        const size_t ring = p / COVERAGE_STEPS, spoke = p % COVERAGE_STEPS;
        /* The root spreads the rings evenly over a cap's area. */
        probes[p] =
            response_confine(response, sector_point(&view->sectors[(ring + spoke) % view->count],
                                                    sqrt(((double)ring + 0.5) / COVERAGE_STEPS),
                                                    ((double)spoke + 0.5) / COVERAGE_STEPS));
    }
    TRY(mark_unseen(scratch, sweep, &response->tx, probes, PROBES, unseen));
    TRY(mark_unseen(scratch, sweep, &response->rx, probes, PROBES, unseen));
    *share = 0;
    for (size_t p = 0; p < PROBES; p++)
        *share += unseen[p] ? 0 : 1.0 / PROBES;
    return TB_OK;
}
