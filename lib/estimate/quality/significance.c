#include "lib/estimate/quality/significance.h"

#include "lib/linalg/matrix.h"

#define SINGULAR 1e-13

double chance_of_gain(const TestSetup *setup, const Addition *addition)
{
    const Noise noise = addition->noise;
    double rest = addition->residual;
    double freedom = freedom_left(setup, addition->snapshots, addition->count);
    /* Where the residual holds more than noise, a gain must stand out from all that it holds. */
    if ((freedom >= FEWEST_SPARE || addition->count == 1) && noise_explains(noise, rest, freedom)) {
        rest += noise.variance * noise.freedom;
        freedom += noise.freedom;
    }
    const size_t added = 1 + addition->companions;
    double sets = 1;
    for (size_t k = 1; k <= added; k++)
        sets *= setup->looks / (double)k;
    return sets * chance_of_ratio(addition->gain, (double)added * (addition->snapshots + 1), rest,
                                  freedom);
}

bool exceeds_noise(const TestSetup *setup, const Assessment *assessment, size_t count, size_t k,
                   Noise noise)
{
    const Addition addition = {setup->snapshots, count, assessment->gains[k],
                               noise.variance * assessment->freedom, noise};
    return noise.variance > 0 && chance_of_gain(setup, &addition) < FALSE_ALARM;
}

bool clears_margin(const BlockStatistics *statistics, const Assessment *assessment, size_t k)
{
    const TestSetup *const setup = statistics->setup;
    const double level =
        statistics->noise.variance > 0 ? statistics->noise.variance : assessment->variance;
    return assessment->gains[k] > (1 + setup->margin) * setup->snapshots * level;
}

/* powers [n] = the energy of each column of L^-1 x, which replaces x [n, n]. For L L^H = F^H F,
 * that is the noise in a combination of the amplitudes. */
static void noise_in_columns(const Complex *factor, size_t n, Complex *x, double *powers)
{
    cholesky_forward(factor, n, x, n);
    for (size_t k = 0; k < n; k++) {
        powers[k] = 0;
        for (size_t i = 0; i < n; i++)
            powers[k] += norm2(x[i * n + k]);
    }
}

/* Whether target k stands out from the noise. A few channels leave too few numbers to tell the
 * noise by. Then a hint is enough for targets that the user vouches for, and so is dominating the
 * residual for a lone one. The strongest of a detected cell need only exceed the detector's noise.
 */
static bool beats_noise(const BlockStatistics *statistics, const Model *model,
                        const Assessment *result, size_t k, bool strongest)
{
    const TestSetup *const setup = statistics->setup;
    const Noise detected = {statistics->snapshots->noise, statistics->noise.freedom};
    const Addition addition = {setup->snapshots, model->count, result->gains[k], model->residual,
                               detected};
    const bool vouched = setup->given && result->freedom < 2 * FEWEST_SPARE;
    return chance_of_gain(setup, &addition) < (vouched ? HINT_CHANCE : FALSE_ALARM) ||
           (vouched && model->count == 1 && result->gains[k] > DOMINANCE * model->residual) ||
           (strongest && exceeds_noise(setup, result, model->count, k, detected));
}

/* Whether a gain is more than the errors in stronger targets' responses could give. */
static bool beats_errors(const BlockStatistics *statistics, const Model *model,
                         const Assessment *result, double gain)
{
    const TestSetup *const setup = statistics->setup;
    if (gain > ghost_share(setup) * result->exposed)
        return true;
    /* Within the tolerance, a target must dominate the error that the residual leaves room for. */
    if (freedom_left(setup, 1, model->count) < FEWEST_SPARE)
        return false;
    const double above_noise = gain - setup->snapshots * result->variance;
    const double error = result->separable ? result->misfit : model->residual;
    const double of_patterns = response_roughness(setup->antennas) * statistics->data.energy;
    if (!(above_noise > DOMINANCE * fmax(error, of_patterns)))
        return false;
    /* An error too small to show can still lift a peak of the noise over the threshold. */
    const Noise detected = {statistics->snapshots->noise, statistics->noise.freedom};
    const Addition halved = {setup->snapshots, model->count, gain - above_noise / 2,
                             model->residual, detected};
    return error > 0 || chance_of_gain(setup, &halved) < FALSE_ALARM;
}

/* Whether a target has a signal of its own, which no error in the others' responses can give.
 * `gain` is that of the part of its amplitudes that is orthogonal to theirs. */
static bool is_independent(const BlockStatistics *statistics, const Model *model,
                           const Assessment *result, double gain)
{
    const TestSetup *const setup = statistics->setup;
    const double freedom = result->freedom - result->inside_freedom;
    return freedom >= 1 &&
           setup->looks * chance_of_ratio(gain, setup->snapshots - (double)model->count + 2,
                                          model->residual - result->inside, freedom) <
               FALSE_ALARM;
}

/* Whitening dims a target beside a jammer, but not the errors of the receivers in its response. */
static Status find_exposed(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                           Assessment *result)
{
    const Response *const response = statistics->data.response;
    const size_t n = response->rx.count, count = model->count;
    result->exposed = statistics->data.energy - model->residual;
    if (!response->whiten)
        return TB_OK;
    Complex *const work = ARRAY(scratch, Complex, antennas_work_size(&response->rx));
    Complex *const b = ARRAY(scratch, Complex, 2 * n);
    TRY(arena_check(scratch));
    double dimmed = 0, undimmed = 0;
    for (size_t k = 0; k < count; k++) {
        const double own =
            creal(result->fit.powers[k * (count + 1)]) *
            energy(result->fit.manifold.vectors + k * response->channels, response->channels);
        antennas_steer(&response->rx, model->at[k], response->focus, 1, work, b);
        multiply(view(b, 1, n), response->whiten, n, b + n);
        dimmed += own;
        for (size_t i = 0; i < n; i++)
            undimmed += own * norm2(b[i]) * energy(response->whiten + i * n, n) / energy(b + n, n);
    }
    result->exposed *= fmax(undimmed / dimmed, 1);
    return TB_OK;
}

static Status weigh_targets(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                            Assessment *result)
{
    const size_t count = model->count;
    const Complex *const factor = result->fit.manifold.factor;
    Complex *const alone = ZEROS(scratch, Complex, count * count);
    Complex *const apart = ZEROS(scratch, Complex, count * count);
    Complex *const powers = COPY(scratch, Complex, result->fit.powers, count * count);
    TRY(arena_check(scratch));
    for (size_t k = 0; k < count; k++)
        alone[k * (count + 1)] = apart[k * (count + 1)] = 1;
    /* Column k of (P P^H)^-1 combines the amplitudes into what only target k has. */
    cholesky(powers, count, SINGULAR);
    cholesky_solve(powers, count, apart, count);
    double own[LIMIT_TARGETS], noise_alone[LIMIT_TARGETS], noise_apart[LIMIT_TARGETS];
    for (size_t k = 0; k < count; k++)
        own[k] = creal(apart[k * (count + 1)]);
    noise_in_columns(factor, count, alone, noise_alone);
    noise_in_columns(factor, count, apart, noise_apart);
    size_t strongest = 0;
    for (size_t k = 0; k < count; k++) {
        result->gains[k] = creal(result->fit.powers[k * (count + 1)]) / noise_alone[k];
        strongest = result->gains[k] > result->gains[strongest] ? k : strongest;
    }
    result->weak = result->independent = 0;
    for (size_t k = 0; k < count; k++) {
        const bool independent = is_independent(statistics, model, result, own[k] / noise_apart[k]);
        const bool real =
            independent ||
            (beats_noise(statistics, model, result, k, k == strongest) &&
             (k == strongest || beats_errors(statistics, model, result, result->gains[k])));
        const bool rounding = !(result->gains[k] > ROUNDING_RESIDUAL * statistics->data.energy);
        result->independent |= (uint64_t)independent << k;
        result->weak |= (uint64_t)(rounding || !real) << k;
    }
    uint64_t ghosts = 0;
    if (shares_signals(result, count))
        TRY(ghosts_find(scratch, statistics, model, result, &ghosts));
    result->weak |= ghosts & ~result->independent;
    return TB_OK;
}

Status assess(Arena *scratch, const BlockStatistics *statistics, Model *model, bool refine,
              Assessment *assessment)
{
    if (refine)
        TRY(fit_refine(scratch, &statistics->data, model, &assessment->fit));
    else
        TRY(fit_in_place(scratch, &statistics->data, model, &assessment->fit));
    TRY(residual_analyse(scratch, statistics, model, assessment));
    TRY(find_exposed(scratch, statistics, model, assessment));
    return weigh_targets(scratch, statistics, model, assessment);
}

Status assess_apart(Arena *scratch, const BlockStatistics *statistics, Model *model,
                    Assessment *assessment)
{
    const Model start = *model;
    TRY(assess(scratch, statistics, model, true, assessment));
    if (!model->cancelling)
        return TB_OK;
    *model = start;
    return assess(scratch, statistics, model, false, assessment);
}
