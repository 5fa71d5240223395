#include "lib/estimate/assess.h"

#include "lib/base/special.h"
#include "lib/estimate/ghost.h"
#include "lib/linalg/matrix.h"

#define SINGULAR 1e-13

/* With ordinary errors the strongest ghost of a small array has about this share. */
#define ORDINARY_GHOST 0.02

/* A residual of fewer numbers tells the noise so poorly that even strong targets would fail the
 * usual test. Those that the user vouches for then get one that noise passes with this chance. */
#define SCANT_FREEDOM 5
#define FALSE_GIVEN 1e-2

double freedom_left(const Setting *setting, double snapshots, size_t count)
{
    const double angles = setting->response->span == SPAN_PLANE ? 1 : 0.5;
    return snapshots * ((double)setting->response->channels - (double)count) -
           angles * (double)count;
}

/* The F test of an energy in `own` numbers against one in `other` numbers. */
static double chance_of_ratio(double energy, double own, double rest, double other)
{
    return other < 1 || !(energy > 0) ? 1 : beta_tail(own, other, energy / (energy + rest));
}

double chance_of_gain(const Setting *setting, const Addition *addition)
{
    const Noise noise = addition->noise;
    double rest = addition->residual;
    double freedom = freedom_left(setting, addition->snapshots, addition->count);
    /* Where the residual holds more than noise, a gain must stand out from all that it holds. */
    if ((freedom >= FEWEST_SPARE || addition->count == 1) && noise_explains(noise, rest, freedom)) {
        rest += noise.variance * noise.freedom;
        freedom += noise.freedom;
    }
    const size_t added = 1 + addition->companions;
    double sets = 1;
    for (size_t k = 1; k <= added; k++)
        sets *= setting->looks / (double)k;
    return sets * chance_of_ratio(addition->gain, (double)added * (addition->snapshots + 1), rest,
                                  freedom);
}

bool exceeds_noise(const Setting *setting, const Assessment *assessment, size_t count, size_t k,
                   Noise noise)
{
    const Addition addition = {setting->snapshots, count, assessment->gains[k],
                               noise.variance * assessment->freedom, noise};
    return noise.variance > 0 && chance_of_gain(setting, &addition) < FALSE_COUNT;
}

double ghost_share(const Setting *setting)
{
    const double most = 0.1;
    if (!setting->tolerance.stated)
        return ORDINARY_GHOST;
    const double ratio =
        tolerance_variance(setting->tolerance) / tolerance_variance(ORDINARY_TOLERANCE);
    return fmin(ORDINARY_GHOST * ratio, most);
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

/* John's test: whether the eigenvalues of the residual's Gram matrix lie as close together as those
 * of noise, p by n. It proves nothing if even one signal alone would nearly pass. */
static bool is_spherical(const Complex *gram, size_t rows, double residual, double p, double n)
{
    const double mean = p * p - 1, threshold = mean + 3.5 * sqrt(2 * mean) + 4, margin = 3;
    const double statistic = (p * energy(gram, rows * rows) / square(residual) - 1) * (p * n + 1);
    return statistic < threshold && (p - 1) * (p * n + 1) > margin * threshold;
}

/* Split the residual into its parts inside and outside the span of the amplitudes. */
static Status split_residual(Arena *scratch, const Evidence *evidence, const Model *model,
                             Assessment *result)
{
    const FitData *const data = &evidence->data;
    const size_t count = model->count, rows = data->rows, channels = data->response->channels;
    Complex *const left = ARRAY(scratch, Complex, rows * rows);
    Complex *const taken = ARRAY(scratch, Complex, rows * rows);
    Complex *const span = COPY(scratch, Complex, result->fit.shares, count * rows);
    TRY(arena_check(scratch));
    const Complex *whole = evidence->gram.gram;
    if (data->data != evidence->snapshots->data) {
        kernels->gram(data->data, 1, rows, channels, left);
        whole = left;
    }
    kernels->gram(span, count, rows, 1, taken);
    for (size_t i = 0; i < rows * rows; i++)
        left[i] = whole[i] - taken[i];
    if (!orthonormalize(span, count, rows))
        return TB_OK;
    multiply(conjugated(view(span, count, rows)), left, rows, taken);
    double inside = 0;
    for (size_t i = 0; i < count * rows; i++)
        inside += creal(taken[i] * span[i]);
    const double snapshots = evidence->setting->snapshots, unfitted = (double)(channels - count);
    result->separable = true;
    result->inside = clamp(inside, 0, model->residual);
    result->inside_freedom = freedom_left(evidence->setting, (double)count, count);
    result->white = is_spherical(left, rows, model->residual, fmin(unfitted, snapshots),
                                 fmax(unfitted, snapshots));
    return TB_OK;
}

static Status weigh_residual(Arena *scratch, const Evidence *evidence, const Model *model,
                             Assessment *result)
{
    const Noise detected = {evidence->snapshots->noise, evidence->noise.freedom};
    const double residual = model->residual;
    result->freedom =
        fmax(freedom_left(evidence->setting, evidence->setting->snapshots, model->count), 0.5);
    result->inside = residual;
    result->inside_freedom = result->freedom;
    result->variance = fmax(residual / result->freedom, detected.variance);
    result->misfit = 0;
    result->separable = result->white = false;
    if (residual < ROUNDING_RESIDUAL * evidence->data.energy) {
        result->white = true;
    } else if (detected.variance > 0) {
        result->separable = true;
        result->white = noise_explains(detected, residual, result->freedom);
        if (!result->white) {
            result->variance = detected.variance;
            result->misfit = residual - detected.variance * result->freedom;
        }
    } else if (evidence->data.rows > model->count &&
               evidence->setting->snapshots > (double)model->count) {
        TRY(split_residual(scratch, evidence, model, result));
        const double outside = residual - result->inside;
        const double freedom = result->freedom - result->inside_freedom;
        if (result->inside * freedom > outside * result->inside_freedom &&
            chance_of_ratio(result->inside, fmax(result->inside_freedom, 0.5), outside, freedom) <
                FALSE_COUNT) {
            result->variance = outside / freedom;
            result->misfit = result->inside - result->variance * result->inside_freedom;
            result->white = false;
        }
    }
    return TB_OK;
}

/* Whether a target stands out from the noise, and from what the model's error could make. */
static bool stands_out(const Evidence *evidence, const Model *model, const Assessment *result,
                       double gain)
{
    const Setting *const setting = evidence->setting;
    const Noise detected = {evidence->snapshots->noise, evidence->noise.freedom};
    Addition addition = {setting->snapshots, model->count, gain, model->residual, detected};
    const bool lenient = setting->given && result->freedom < SCANT_FREEDOM;
    if (!(chance_of_gain(setting, &addition) < (lenient ? FALSE_GIVEN : FALSE_COUNT)))
        return false;
    /* An error of the model is the same in all pulses, so more of them do not average it out. */
    const Addition beside_error = {1, model->count, gain, result->misfit};
    if (result->misfit > 0 && !(chance_of_gain(setting, &beside_error) < FALSE_COUNT))
        return false;
    if (gain > ghost_share(setting) * (evidence->data.energy - model->residual))
        return true;
    if (gain < DWARFING * response_roughness(setting->antennas) * evidence->data.energy)
        return false;
    const double above_noise = gain - setting->snapshots * result->variance;
    if (freedom_left(setting, 1, model->count) < FEWEST_SPARE)
        return false;
    if (!result->separable)
        return gain > DWARFING * model->residual;
    if (result->misfit > 0)
        return above_noise > DWARFING * result->misfit;
    /* An error too small to show can still lift a peak of the noise over the threshold. */
    addition.gain -= above_noise / 2;
    return chance_of_gain(setting, &addition) < FALSE_COUNT;
}

/* Whether a target has a signal of its own, which no error in the others' responses can give.
 * `gain` is that of the part of its amplitudes that is orthogonal to theirs. */
static bool is_independent(const Evidence *evidence, const Model *model, const Assessment *result,
                           double gain)
{
    const Setting *const setting = evidence->setting;
    const double freedom = result->freedom - result->inside_freedom;
    return freedom >= 1 &&
           setting->looks * chance_of_ratio(gain, setting->snapshots - (double)model->count + 2,
                                            model->residual - result->inside, freedom) <
               FALSE_COUNT;
}

static Status weigh_targets(Arena *scratch, const Evidence *evidence, const Model *model,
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
        const bool independent = is_independent(evidence, model, result, own[k] / noise_apart[k]);
        const bool real = result->gains[k] > ROUNDING_RESIDUAL * evidence->data.energy &&
                          (independent || stands_out(evidence, model, result, result->gains[k]));
        result->independent |= (uint64_t)independent << k;
        result->weak |= (uint64_t)!real << k;
    }
    uint64_t ghosts = 0;
    if (shares_signals(result, count))
        TRY(ghosts_find(scratch, evidence, model, result, &ghosts));
    result->weak |= ghosts & ~result->independent;
    return TB_OK;
}

Status assess(Arena *scratch, const Evidence *evidence, Model *model, bool refine,
              Assessment *assessment)
{
    if (refine)
        TRY(fit_refine(scratch, &evidence->data, model, &assessment->fit));
    else
        TRY(fit_in_place(scratch, &evidence->data, model, &assessment->fit));
    TRY(weigh_residual(scratch, evidence, model, assessment));
    return weigh_targets(scratch, evidence, model, assessment);
}
