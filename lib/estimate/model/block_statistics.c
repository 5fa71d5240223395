#include "lib/estimate/model/block_statistics.h"

#include "lib/linalg/matrix.h"

/* A detector's noise level is worth so many cells. It has more, but they are never quite alike. */
#define TRAINING_CELLS 16

/* A fit is poor beyond this share of the energy above the noise. */
#define POOR_SHARE 0.1

/* A search finds peaks between the beams too. Measured on noise, this keeps to FALSE_COUNT. */
#define LOOKS_PER_BEAM 4

void setup_create(const Response *response, Tolerance tolerance, double beams, TestSetup *setup)
{
    *setup = (TestSetup){response, response, tolerance, LOOKS_PER_BEAM * beams};
}

void setup_expect(TestSetup *setup, size_t snapshots, size_t measured, size_t targets)
{
    /* A covariance of unknown origin is taken to be well averaged. */
    enum { ASSUMED_PER_CHANNEL = 100 };
    const size_t count = measured ? measured : ASSUMED_PER_CHANNEL * snapshots;
    setup->counted = measured > 0;
    setup->given = targets != TARGETS_AUTO;
    setup->snapshots = (double)count;
    rank_test_create(setup->response->channels, count, LIMIT_TARGETS, &setup->order);
}

size_t setup_most_targets(const TestSetup *setup, size_t snapshots)
{
    /* What K targets leave of the data must hold more real numbers than their directions do. */
    const size_t channels = setup->response->channels;
    const size_t axes = setup->response->span == SPAN_PLANE ? 2 : 1;
    size_t most = size_min(channels - 1, LIMIT_TARGETS);
    while (most > 0 && axes * most >= 2 * (channels - most) * size_min(snapshots, most))
        most--;
    return most;
}

bool noise_explains(Noise noise, double energy, double freedom)
{
    /* Both the energy and the estimate of the variance scatter; the constant allows for the skew.
     */
    const double deviations = 3.5, skew = 3;
    if (noise.variance == 0)
        return false;
    const double scatter = sqrt(freedom * (1 + freedom / noise.freedom));
    return energy < noise.variance * (freedom + deviations * scatter + skew);
}

bool noise_leaves_poor_fit(Noise noise, double energy, double numbers, double residual,
                           double freedom)
{
    return !noise_explains(noise, residual, freedom) &&
           residual - noise.variance * freedom > POOR_SHARE * (energy - noise.variance * numbers);
}

/* The fit depends only on Y Y^H = L L^H, so the columns of L can stand for many snapshots. */
static Status fold_snapshots(Arena *scratch, const Gram *gram, FitData *data)
{
    const double loading = 1e-13; /* keeps the factor sound where there is no noise */
    const size_t n = gram->size;
    Complex *const factor = COPY(scratch, Complex, gram->gram, n * n);
    Complex *const rows = ZEROS(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < n; i++)
        factor[i * (n + 1)] *= 1 + loading;
    cholesky(factor, n, loading / 2);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            rows[j * n + i] = factor[i * n + j];
    data->data = rows;
    data->rows = n;
    return TB_OK;
}

Status statistics_create(Arena *scratch, const TestSetup *setup, const Snapshots *snapshots,
                         BlockStatistics *statistics)
{
    const size_t channels = snapshots->channels;
    *statistics = (BlockStatistics){setup,
                                    snapshots,
                                    {setup->response, snapshots->data, snapshots->count},
                                    .noise = {snapshots->noise, TRAINING_CELLS * (double)channels}};
    FitData *const data = &statistics->data;
    TRY(gram_create(scratch, snapshots, &statistics->gram));
    if (snapshots->count > channels)
        TRY(fold_snapshots(scratch, &statistics->gram, data));
    data->energy = energy(data->data, data->rows * channels);
    return TB_OK;
}

/* The eigenvalues that were left over are noise only if enough of them agree. With few snapshots
 * the last ones are as likely to be further signals. */
static bool shows_noise(const BlockStatistics *statistics)
{
    enum { FEWEST_AGREEING = 4 };
    const TestSetup *const setup = statistics->setup;
    return setup->order.size - statistics->signals >= FEWEST_AGREEING ||
           setup->snapshots >= 2 * (double)setup->response->channels;
}

static void measure_noise(BlockStatistics *statistics)
{
    const double channels = (double)statistics->setup->response->channels;
    const double snapshots = statistics->setup->snapshots, signals = (double)statistics->signals;
    const double freedom = (channels - signals) * (snapshots - signals);
    double rest = 0;
    for (size_t i = statistics->signals; i < statistics->gram.size; i++)
        rest += statistics->powers[i];
    const double variance = fmax(rest, ROUNDING_POWER * statistics->powers[0]) / freedom;
    /* An eigenvalue of energy s draws about N Q variance^2 / s from the others, beyond its share.
     */
    const double most_drawn = sqrt(channels * snapshots);
    double drawn = 0;
    for (size_t i = 0; i < statistics->signals; i++) {
        const double own = statistics->powers[i] / variance - channels - snapshots;
        drawn += fmin(2 * channels * snapshots / fmax(own, 1), most_drawn);
    }
    statistics->noise = (Noise){variance, freedom};
    if (signals > 0)
        statistics->in_components = (Noise){variance * (1 + drawn / (signals * channels)), freedom};
}

Status statistics_separate(Arena *scratch, BlockStatistics *statistics)
{
    if (statistics->separated)
        return TB_OK;
    const Gram *const gram = &statistics->gram;
    const size_t channels = statistics->snapshots->channels;
    const size_t most = size_min(gram->size, LIMIT_TARGETS);
    statistics->separated = true;
    statistics->powers = ARRAY(scratch, double, gram->size);
    statistics->components = ARRAY(scratch, Complex, most * channels);
    TRY(arena_check(scratch));
    if (gram->size == 1)
        return TB_OK;
    TRY(principal_components(scratch, gram, most, statistics->powers, statistics->components));
    statistics->signals = rank_of_powers(&statistics->setup->order, gram, statistics->powers);
    statistics->crowded = channels > 2 && statistics->signals == channels - 1;
    if (shows_noise(statistics))
        measure_noise(statistics);
    return TB_OK;
}
