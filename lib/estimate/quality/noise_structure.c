#include "lib/estimate/quality/noise_structure.h"

#include "lib/base/special_functions.h"

bool noise_can_be_fitted(const TestSetup *setup)
{
    /* At most half of the snapshots may go to the signals. */
    return !setup->noise_is_stated && setup->counted && setup->snapshots >= 2 * SAMPLES_PER_UNKNOWN;
}

static double unknowns_of(const NoiseFit *fit)
{
    const double receivers = (double)fit->layout.receivers;
    return fit->diagonal ? receivers : square(receivers);
}

static double samples_per_unknown(const NoiseFit *fit, size_t signals)
{
    return (fit->snapshots - (double)signals) * (double)fit->data.channels / unknowns_of(fit);
}

/* Beside so many signals, whether R is determined and has enough snapshots. */
static bool can_determine(const NoiseFit *fit, size_t signals)
{
    return signals < fit->data.channels && 2 * (double)signals <= fit->snapshots &&
           square((double)(fit->data.channels - signals)) > unknowns_of(fit) &&
           samples_per_unknown(fit, signals) >= SAMPLES_PER_UNKNOWN;
}

/* The score test: whether T differs significantly from a multiple of M. */
static bool rest_is_coloured(const NoiseFit *fit, const NoiseMoments *moments)
{
    const size_t n = fit->layout.receivers;
    double score = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = fit->diagonal ? i : 0; j <= i; j++) {
            const double scale = creal(moments->whole[i * (n + 1)] * moments->whole[j * (n + 1)]);
            if (scale > 0)
                score += (i == j ? 1 : 2) / sqrt(scale) *
                         norm2(moments->t[i * n + j] - moments->level * moments->m[i * n + j]);
        }
    return chi_square_tail(unknowns_of(fit), score * fit->snapshots / square(moments->level)) <
           FALSE_ALARM;
}

/* Whether the signals fill a receiver, or a beam of the receivers, in all waveforms, as noise does.
 */
static Status signals_are_noise_like(Arena *scratch, const BlockStatistics *statistics,
                                     const NoiseFit *fit, const NoiseMoments *moments, bool *alike)
{
    const size_t n = fit->layout.receivers;
    /* Noise turns an eigenvector aside by about its own share of the eigenvalue. */
    double turned = 0;
    for (size_t k = 0; k < statistics->signals; k++)
        turned +=
            moments->level * (double)fit->data.channels / fit->snapshots / statistics->powers[k];
    /* Combinations of channels see a jammer's dimensions unequally, so it need fill only half. */
    const double least = (ABSORBED_SHARE + 2 * turned) / (double)fit->layout.waveforms;
    const double share = fit->layout.mixing ? 0.5 : fmin(least, 0.5);
    Complex *const spare = ZEROS(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < n * n; i += fit->diagonal ? n + 1 : 1)
        spare[i] = moments->m[i] - share * moments->whole[i];
    *alike = !(cholesky(spare, n, ROUNDING_POWER) > ROUNDING_POWER);
    return TB_OK;
}

static double signals_penalty(const NoiseFit *fit, size_t signals)
{
    /* Signals that take most of the snapshots leave too little, whatever the noise is. */
    const double k = (double)signals,
                 overfit = fmax(0.5 * fit->snapshots / (fit->snapshots - k), 1);
    return 0.5 * overfit * log(fit->snapshots) * k * (2 * (double)fit->data.channels - k);
}

/* With few snapshots the criterion asks for less than white noise gains by chance. So the fit must
 * also beat white noise with as many signals in a likelihood-ratio test. Its chance is squared,
 * since the chi-square tail is too short for so few snapshots. */
static bool beats_white(const BlockStatistics *statistics, const NoiseFit *fit, size_t signals)
{
    const double gain = white_noise_cost(fit, statistics->powers, signals) - fit->cost;
    const double bartlett = 1 - (double)signals / fit->snapshots;
    return chi_square_tail(unknowns_of(fit), 2 * bartlett * gain) < square(FALSE_ALARM);
}

/* Fit with one number of signals after another, until the rest is white and the
 * criterion rises. Keep the covariance if it does better than white noise, and than *least. */
static Status try_structure(Arena *scratch, const BlockStatistics *statistics, NoiseFit *fit,
                            double *least, FittedNoise *noise)
{
    const TestSetup *const setup = statistics->setup;
    /* A jammer that fills all snapshots hides the signals from the eigenvalues. */
    const bool hidden = (double)(fit->layout.waveforms + statistics->signals) >= fit->snapshots;
    const size_t most = hidden ? LIMIT_TARGETS : statistics->signals;
    double lowest = INFINITY;
    FittedNoise best = {0};
    TRY(noise_fit_create(scratch, fit));
    for (size_t k = 0; k <= most && can_determine(fit, k); k++) {
        TRY(noise_fit_refine(scratch, fit, k));
        const double criterion =
            fit->cost + signals_penalty(fit, k) + 0.5 * log(fit->snapshots) * unknowns_of(fit);
        if (!isfinite(criterion) || (best.covariance && criterion > lowest))
            break;
        lowest = fmin(lowest, criterion);
        best.covariance = NULL; /* that of fewer signals has taken one of them for noise */
        if (rank_beyond_margin(&setup->order, fit->powers, fit->data.channels, setup->margin) > k ||
            !beats_white(statistics, fit, k))
            continue;
        const size_t n = fit->layout.receivers;
        best = (FittedNoise){COPY(scratch, Complex, fit->covariance, n * n),
                             1 / (1 - 1 / samples_per_unknown(fit, k))};
        TRY(arena_check(scratch));
    }
    /* Signals of any response imitate a jammer easily, so they must be clearly likelier. */
    for (size_t k = 0; k <= statistics->significant; k++)
        *least = fmin(*least, white_noise_cost(fit, statistics->powers, k) +
                                  signals_penalty(fit, k) + log(CLEAR_ODDS));
    if (best.covariance && lowest < *least) {
        *least = lowest;
        *noise = best;
    }
    return TB_OK;
}

Status noise_structure_find(Arena *scratch, BlockStatistics *statistics,
                            const ChannelLayout *layout, FittedNoise *noise)
{
    const FitData *const data = &statistics->data;
    NoiseFit fit = {{data->rows, statistics->snapshots->channels, data->data},
                    statistics->setup->snapshots,
                    *layout,
                    true};
    *noise = (FittedNoise){NULL, 1};
    if (!noise_can_be_fitted(statistics->setup) || layout->receivers < 2 || !can_determine(&fit, 0))
        return TB_OK;
    NoiseMoments moments;
    TRY(statistics_separate(scratch, statistics));
    TRY(noise_moments(scratch, &fit.data, layout, statistics->components, statistics->powers,
                      statistics->signals, &moments));
    if (!(moments.level * (double)fit.data.channels > ROUNDING_RESIDUAL * data->energy))
        return TB_OK;
    double least = INFINITY;
    /* With one waveform, correlated noise is the same as sources, and cannot be determined. */
    for (int structure = 0; structure < 2 && can_determine(&fit, 0); structure++) {
        bool suspect = rest_is_coloured(&fit, &moments);
        if (!suspect)
            TRY(signals_are_noise_like(scratch, statistics, &fit, &moments, &suspect));
        if (suspect)
            TRY(try_structure(scratch, statistics, &fit, &least, noise));
        fit.diagonal = false;
    }
    return TB_OK;
}

Status estimate_in_any_noise(Arena *scratch, const WhiteEstimator *estimator,
                             const Snapshots *snapshots, Estimates *estimates)
{
    const SearchSpace *const space = estimator->space;
    const ChannelLayout layout = {space->grid.response.waveforms, space->grid.response.rx.count};
    /* Given targets are quicker to fit than the eigenvalues are to find. And in few snapshots a
     * jammer looks like many targets, until those fail to fit. */
    const bool white_first =
        estimator->setup->given || estimator->setup->snapshots <= 2 * (double)layout.waveforms;
    BlockStatistics statistics;
    bool settled = false;
    FittedNoise noise = {0};
    TRY(statistics_create(scratch, estimator->setup, snapshots, &statistics));
    if (white_first)
        TRY(estimator->run(estimator->context, scratch, space, &statistics, estimates, &settled));
    if (!settled)
        TRY(noise_structure_find(scratch, &statistics, &layout, &noise));
    /* With two waveforms a faint pair in one beam of the receivers looks like a jammer. It is a
     * pair if a direction for each signal leaves only white noise. */
    const bool may_be_pair = noise.covariance && noise.covariance[1] != 0 && layout.waveforms == 2;
    if (!white_first && (!noise.covariance || may_be_pair)) {
        TRY(estimator->run(estimator->context, scratch, space, &statistics, estimates, &settled));
        if (settled && estimates->count <= statistics.signals)
            noise.covariance = NULL;
    }
    estimates->noise = noise.covariance;
    if (!noise.covariance)
        return TB_OK;

    Whitener whitener;
    SearchSpace whitened;
    Snapshots white = *snapshots;
    TestSetup setup = *estimator->setup;
    setup.loss = noise.loss;
    setup.response = setup.antennas = &whitened.grid.response;
    TRY(whitener_create(scratch, noise.covariance, layout.receivers, &whitener));
    TRY(whiten_rows(scratch, &whitener, white.count * white.channels, &white.data));
    TRY(search_space_whiten(scratch, space, &whitener, &whitened));
    TRY(statistics_create(scratch, &setup, &white, &statistics));
    return estimator->run(estimator->context, scratch, &whitened, &statistics, estimates, &settled);
}
