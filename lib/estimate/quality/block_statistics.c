#include "lib/estimate/quality/block_statistics.h"

#include "lib/base/special_functions.h"
#include "lib/estimate/model/snapshot_dependence.h"

/* How far a beam's noise may lie above what it is taken to be. */
static double margin_of(const Radar *radar)
{
    if (radar->noise.covariance && radar->noise.snapshots > 0)
        return RARE_DEVIATIONS * sqrt((double)radar->rx.count / (double)radar->noise.snapshots);
    const bool exact = radar->tolerance.stated && tolerance_variance(radar->tolerance) == 0;
    return exact || radar->noise.covariance ? 0 : NOISE_MARGIN;
}

void setup_create(const Response *response, const Radar *radar, double beams, TestSetup *setup)
{
    *setup = (TestSetup){response,
                         response,
                         radar->tolerance,
                         radar->noise.covariance != NULL,
                         margin_of(radar),
                         1,
                         .looks = LOOKS_PER_BEAM * beams};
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

double chance_of_ratio(double energy, double own, double rest, double other)
{
    return other < 1 || !(energy > 0) ? 1 : beta_tail(own, other, energy / (energy + rest));
}

bool noise_explains(Noise noise, double energy, double freedom)
{
    if (noise.variance == 0)
        return false;
    /* Most energies are so near their mean that the exact tail is not needed. */
    const double scatter = sqrt(fmax(freedom, 0) * (1 + freedom / noise.freedom));
    return energy < noise.variance * (freedom + USUAL_DEVIATIONS * scatter) ||
           chance_of_ratio(energy, fmax(freedom, 0.5), noise.variance * noise.freedom,
                           noise.freedom) > FALSE_ALARM;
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
    size_t independent;
    TRY(independent_snapshots(scratch, &statistics->gram, &independent));
    if (independent == snapshots->count)
        return TB_OK;
    TestSetup *const fewer = COPY(scratch, TestSetup, setup, 1);
    TRY(arena_check(scratch));
    fewer->snapshots = fmin(setup->snapshots, (double)independent);
    rank_test_create(channels, (size_t)fewer->snapshots, LIMIT_TARGETS, &fewer->order);
    statistics->setup = fewer;
    return TB_OK;
}

/* The eigenvalues that were left over are noise only if enough of them agree. With few snapshots
 * the last ones are as likely to be further signals. */
static bool shows_noise(const BlockStatistics *statistics)
{
    const TestSetup *const setup = statistics->setup;
    return (double)(setup->order.size - statistics->signals) > FEWEST_SPARE ||
           setup->snapshots >= 2 * (double)statistics->snapshots->channels;
}

static void measure_noise(BlockStatistics *statistics)
{
    const double channels = (double)statistics->snapshots->channels;
    const double snapshots = statistics->setup->snapshots, signals = (double)statistics->signals;
    const double freedom = (channels - signals) * (snapshots - signals);
    double rest = 0;
    for (size_t i = statistics->signals; i < statistics->gram.size; i++)
        rest += statistics->powers[i];
    const double variance = fmax(rest, ROUNDING_POWER * statistics->powers[0]) / freedom;
    statistics->noise = (Noise){variance, freedom};
}

Status statistics_separate(Arena *scratch, BlockStatistics *statistics)
{
    if (statistics->separated)
        return TB_OK;
    const Gram *const gram = &statistics->gram;
    const size_t channels = statistics->snapshots->channels;
    const size_t most = size_min(gram->size, LIMIT_TARGETS);
    statistics->separated = true;
    statistics->powers =
        ZEROS(scratch, double, size_max(gram->size, statistics->setup->order.size));
    statistics->components = ARRAY(scratch, Complex, most * channels);
    TRY(arena_check(scratch));
    if (gram->size == 1)
        return TB_OK;
    TRY(principal_components(scratch, gram, most, statistics->powers, statistics->components));
    rank_raise_dead(gram, statistics->powers);
    statistics->significant = rank_of_powers(&statistics->setup->order, statistics->powers);
    statistics->signals = rank_beyond_margin(&statistics->setup->order, statistics->powers,
                                             channels, statistics->setup->margin);
    statistics->crowded = channels > 2 && statistics->signals == channels - 1;
    statistics->shows_noise = shows_noise(statistics);
    if (statistics->shows_noise)
        measure_noise(statistics);
    return TB_OK;
}

Status statistics_count(Arena *scratch, BlockStatistics *statistics, size_t *count)
{
    TRY(statistics_separate(scratch, statistics));
    const bool vouched = statistics->setup->order.size == 1 || statistics->snapshots->noise > 0;
    *count = size_max(statistics->significant, vouched);
    return TB_OK;
}

Status statistics_weigh(Arena *scratch, BlockStatistics *statistics, double misfit,
                        FitData *weighted)
{
    *weighted = (FitData){statistics->data.response};
    TRY(statistics_separate(scratch, statistics));
    const size_t signals = statistics->signals, channels = statistics->snapshots->channels;
    const double noise = statistics->noise.variance;
    const double error = misfit / (statistics->data.energy * (double)channels);
    const double *const powers = statistics->powers;
    if (signals < 2 || !statistics->shows_noise ||
        noise + error * powers[0] < DOMINANCE * (noise + error * powers[signals - 1]))
        return TB_OK;
    Complex *const rows = ARRAY(scratch, Complex, signals * channels);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < signals * channels; i++)
        rows[i] = statistics->components[i] / sqrt(noise + error * powers[i / channels]);
    *weighted = (FitData){weighted->response, rows, signals, energy(rows, signals * channels)};
    return TB_OK;
}
