#include "lib/estimate/quality/significance.h"

#include "lib/linalg/matrix.h"

#define SINGULAR 1e-13

/* A residual of fewer numbers tells the noise so poorly that even strong targets would fail the
 * usual test. Those that the user vouches for then get one that noise passes with this chance. */
#define SCANT_FREEDOM 5
#define FALSE_GIVEN 1e-2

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
    return noise.variance > 0 && chance_of_gain(setup, &addition) < FALSE_COUNT;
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

/* Whether a target stands out from the noise, and from what the model's error could make. */
static bool stands_out(const BlockStatistics *statistics, const Model *model,
                       const Assessment *result, double gain)
{
    const TestSetup *const setup = statistics->setup;
    const Noise detected = {statistics->snapshots->noise, statistics->noise.freedom};
    Addition addition = {setup->snapshots, model->count, gain, model->residual, detected};
    const bool lenient = setup->given && result->freedom < SCANT_FREEDOM;
    if (!(chance_of_gain(setup, &addition) < (lenient ? FALSE_GIVEN : FALSE_COUNT)))
        return false;
    /* An error of the model is the same in all pulses, so more of them do not average it out. */
    const Addition beside_error = {1, model->count, gain, result->misfit};
    if (result->misfit > 0 && !(chance_of_gain(setup, &beside_error) < FALSE_COUNT))
        return false;
    if (gain > ghost_share(setup) * (statistics->data.energy - model->residual))
        return true;
    if (gain < GHOST_RESIDUAL_RATIO * response_roughness(setup->antennas) * statistics->data.energy)
        return false;
    const double above_noise = gain - setup->snapshots * result->variance;
    if (freedom_left(setup, 1, model->count) < FEWEST_SPARE)
        return false;
    if (!result->separable)
        return gain > GHOST_RESIDUAL_RATIO * model->residual;
    if (result->misfit > 0)
        return above_noise > GHOST_RESIDUAL_RATIO * result->misfit;
    /* An error too small to show can still lift a peak of the noise over the threshold. */
    addition.gain -= above_noise / 2;
    return chance_of_gain(setup, &addition) < FALSE_COUNT;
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
               FALSE_COUNT;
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
    result->weak = result->independent = 0;
    for (size_t k = 0; k < count; k++) {
        result->gains[k] = creal(result->fit.powers[k * (count + 1)]) / noise_alone[k];
        const bool independent = is_independent(statistics, model, result, own[k] / noise_apart[k]);
        const bool real = result->gains[k] > ROUNDING_RESIDUAL * statistics->data.energy &&
                          (independent || stands_out(statistics, model, result, result->gains[k]));
        result->independent |= (uint64_t)independent << k;
        result->weak |= (uint64_t)!real << k;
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
    return weigh_targets(scratch, statistics, model, assessment);
}
