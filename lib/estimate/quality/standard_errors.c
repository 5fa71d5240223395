#include "lib/estimate/quality/standard_errors.h"

#include "lib/base/special_functions.h"
#include "lib/bound/antenna_errors.h"

/* What a residual is made of. */
typedef struct {
    double variance; /* of the noise */
    double misfit;   /* the energy of the model's error, as far as that shows */
} Parts;

/* The energy that a free gain on each of `count` antennas would take from the residual. Antenna i
 * has `members` channels, `stride` apart, from channel i * first on. */
static double gains_take(const Complex *products, const double *powers, size_t count, size_t first,
                         size_t members, size_t stride)
{
    double taken = 0;
    for (size_t i = 0; i < count; i++) {
        Complex product = 0;
        double power = 0;
        for (size_t j = 0; j < members; j++) {
            product += products[i * first + j * stride];
            power += powers[i * first + j * stride];
        }
        taken += power > 0 ? norm2(product) / power : 0;
    }
    return taken;
}

/* Without pulses to spare, errors look like noise. But in a MIMO radar an antenna's error is common
 * to all its channels, so it does not average out as noise does, and by that it can be told. */
static Status split_by_antennas(Arena *scratch, const FitData *data, const Model *model,
                                const Assessment *assessment, Parts *parts)
{
    const Response *const response = data->response;
    const Manifold *const manifold = &assessment->fit.manifold;
    const size_t tx = response->tx.count, rx = response->rx.count, channels = response->channels;
    const double own = (double)(tx + rx - 2) - 0.5 * (double)manifold->axes;
    const double other = assessment->freedom - own;
    if (response->conjugate_weights || response->whiten || tx == 1 || rx == 1 || other < 1)
        return TB_OK;
    Complex *const fitted = ARRAY(scratch, Complex, data->rows * channels);
    Complex *const products = ZEROS(scratch, Complex, channels);
    double *const powers = ZEROS(scratch, double, channels);
    TRY(arena_check(scratch));
    TRY(fit_predict(scratch, data, &assessment->fit, fitted));
    for (size_t i = 0; i < data->rows * channels; i++) {
        products[i % channels] += conj(fitted[i]) * (data->data[i] - fitted[i]);
        powers[i % channels] += norm2(fitted[i]);
    }
    const double taken = fmin(gains_take(products, powers, tx, rx, rx, 1) +
                                  gains_take(products, powers, rx, 1, tx, rx),
                              model->residual);
    /* Taking noise for the antennas' errors only widens the standard errors. */
    if (beta_tail(own, other, taken / model->residual) < HINT_CHANCE) {
        parts->variance = (model->residual - taken) / other;
        parts->misfit = taken - own * parts->variance;
    }
    return TB_OK;
}

/* The noise, and the antennas' errors: `factor` times the variance of a tolerance. */
typedef struct {
    double variance, factor;
    Tolerance tolerance;
} Causes;

/* Unless the factor is 0, errors [model->count] is the effect of that tolerance on the model. */
static Status find_causes(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                          const Assessment *assessment, Causes *causes, Covariance2 *errors)
{
    const TestSetup *const setup = statistics->setup;
    const FitDetails *const fit = &assessment->fit;
    const bool stated = tolerance_variance(setup->tolerance) > 0;
    const bool mixed = !assessment->separable && !assessment->white;
    Parts parts = {assessment->variance, assessment->misfit};
    if (mixed)
        TRY(split_by_antennas(scratch, &statistics->data, model, assessment, &parts));
    *causes = (Causes){parts.variance, 0, stated ? setup->tolerance : ORDINARY_TOLERANCE};
    if (!stated && parts.misfit == 0)
        return TB_OK;

    const FittedScene scene = {setup->response, &fit->manifold, model->at, fit->powers};
    double expected;
    TRY(tolerance_effect(scratch, &scene, causes->tolerance, errors, &expected));
    /* Errors that could not be told from the noise must not count a second time as that. */
    if (mixed && parts.misfit == 0)
        causes->variance = fmax(parts.variance - expected / assessment->freedom, 0);
    const double ratio = expected > 0 ? parts.misfit / expected : 0;
    causes->factor = stated && ratio < DISPROVING ? 1 : ratio;
    return TB_OK;
}

double signal_share(const BlockStatistics *statistics, const Assessment *assessment, size_t k)
{
    const double snapshots = statistics->setup->snapshots;
    const double share = 1 - snapshots * assessment->variance / assessment->gains[k];
    return fmax(share, 1 / (1 + sqrt(snapshots))); /* no less than its own standard error */
}

Status add_amplitude_noise(Arena *scratch, const BlockStatistics *statistics,
                           const Assessment *assessment, Covariance2 *covariances)
{
    const FitDetails *const fit = &assessment->fit;
    Covariance2 bounds[LIMIT_TARGETS];
    bool regular;
    TRY(crb_covariances(scratch, &fit->manifold, fit->powers, assessment->variance, bounds,
                        &regular));
    for (size_t k = 0; k < fit->manifold.count; k++) {
        const double growth = statistics->setup->loss / signal_share(statistics, assessment, k);
        covariances[k] = covariance_sum(covariances[k], square(growth) - 1, bounds[k]);
    }
    return TB_OK;
}

Status estimate_covariances(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                            const Assessment *assessment, const FitDetails *weighted,
                            Covariance2 *covariances, bool *regular)
{
    const FitDetails *const fit = &assessment->fit;
    Causes causes;
    Covariance2 errors[LIMIT_TARGETS];
    TRY(find_causes(scratch, statistics, model, assessment, &causes, errors));
    TRY(crb_covariances(scratch, &fit->manifold, fit->powers, causes.variance, covariances,
                        regular));
    if (causes.factor == 0)
        return TB_OK;
    if (weighted) {
        const FittedScene scene = {statistics->setup->response, &fit->manifold, model->at,
                                   weighted->powers};
        double unused;
        TRY(tolerance_effect(scratch, &scene, causes.tolerance, errors, &unused));
    }
    for (size_t k = 0; k < model->count; k++)
        covariances[k] = covariance_sum(covariances[k], causes.factor, errors[k]);
    return TB_OK;
}

Status antenna_error_covariances(Arena *scratch, const BlockStatistics *statistics,
                                 const Model *model, const Assessment *assessment,
                                 const Model *other, const FitDetails *fit,
                                 Covariance2 *covariances)
{
    const FittedScene scene = {statistics->setup->response, &fit->manifold, other->at, fit->powers};
    Causes causes;
    Covariance2 errors[LIMIT_TARGETS] = {0};
    double unused;
    TRY(find_causes(scratch, statistics, model, assessment, &causes, errors));
    if (causes.factor > 0)
        TRY(tolerance_effect(scratch, &scene, causes.tolerance, errors, &unused));
    for (size_t k = 0; k < other->count; k++)
        covariances[k] = covariance_sum((Covariance2){0}, causes.factor, errors[k]);
    return TB_OK;
}
