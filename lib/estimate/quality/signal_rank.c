#include "lib/estimate/quality/signal_rank.h"

#include "lib/base/special_functions.h"
#include "lib/estimate/model/snapshot_dependence.h"

/* The logarithm of a bound on the density of x, the largest eigenvalue's share of the trace of a
 * complex Wishart matrix of p <= n. In the joint density the product of (largest - other)^2 is
 * replaced by the same power of (largest - mean of the others), which is no smaller; the others
 * then integrate in closed form. The bound is exact for p = 2. */
static double log_density(double x, double p, double n)
{
    const double rest = (p - 1) * (n - 1);
    return log_gamma(n * p) - log_gamma(rest) - log_gamma(n) - log_gamma(p) + (n - p) * log(x) +
           2 * (p - 1) * log(x - (1 - x) / (p - 1)) + (rest - 1) * log1p(-x);
}

/* The integral in share_threshold runs from t = FURTHEST down to -FURTHEST. */
#define FURTHEST 20

/* The share at t = FURTHEST - depth. */
static double share_at(double depth, double p)
{
    const double odds = exp(FURTHEST - depth);
    return (odds + 1) / (odds + p);
}

/* Most of the way down the density is nothing. Stride over that while it still rises. */
static size_t first_that_counts(double p, double n, double step)
{
    const double negligible = -40;
    const size_t stride = 64;
    double before = -INFINITY;
    size_t i = stride;
    for (; step * (double)i < 2 * FURTHEST; i += stride) {
        const double density = log_density(share_at(step * (double)i, p), p, n);
        if (!(density < negligible && density > before))
            break;
        before = density;
    }
    return i < 2 * stride ? 0 : i - 2 * stride;
}

/* The share that noise exceeds with at most the given chance. */
static double share_threshold(double p, double n, double chance)
{
    /* Integrate from the top, over t = ln((p x - 1) / (1 - x)), which resolves both ends. */
    const double step = 0.01 / sqrt(p);
    const size_t first = first_that_counts(p, n, step);
    double tail = 0, x = first ? share_at(step * (double)(first - 1), p) : 1;
    for (size_t i = first; tail < chance && step * (double)i < 2 * FURTHEST; i++) {
        const double next = share_at(step * (double)i, p);
        tail += exp(log_density(0.5 * (x + next), p, n)) * (x - next);
        x = tail < chance ? next : x;
    }
    return x;
}

void rank_test_create(size_t channels, size_t snapshots, size_t most, RankTest *test)
{
    const size_t p = size_min(channels, snapshots), n = size_max(channels, snapshots);
    test->size = p;
    test->most = size_min(size_min(most, LIMIT_TARGETS), p - 1);
    for (size_t k = 0; k < test->most; k++)
        test->threshold[k] =
            share_threshold((double)(p - k), (double)(n - k), FALSE_ALARM / (double)test->most);
}

size_t rank_of_powers(const RankTest *test, const double *powers)
{
    /* From the top down, so that many signals of equal power cannot hide each other. */
    const double rounding = ROUNDING_POWER * powers[0];
    double rest = 0;
    for (size_t k = test->size; k-- > 0;) {
        const double power = fmax(powers[k], rounding);
        rest += power;
        if (k < test->most && power > test->threshold[k] * rest)
            return k + 1;
    }
    return 0;
}

size_t rank_beyond_margin(const RankTest *test, const double *powers, size_t channels,
                          double margin)
{
    const size_t significant = rank_of_powers(test, powers);
    double rest = 0;
    for (size_t k = test->size; k-- > 1;) {
        rest += powers[k];
        const double excess = powers[k - 1] - rest / (double)(test->size - k);
        if (k <= significant && excess > margin * rest / (double)(channels - k))
            return k;
    }
    return 0;
}

void rank_raise_dead(const Gram *gram, double *powers)
{
    size_t live = 0;
    for (size_t i = 0; i < gram->size; i++)
        live += creal(gram->gram[i * (gram->size + 1)]) != 0;
    for (size_t i = live; i < gram->size && live > 0; i++)
        powers[i] = powers[live - 1];
}

Status rank_of_gram(Arena *scratch, const RankTest *test, const Gram *gram, double rounding,
                    size_t *count)
{
    double *const powers = ZEROS(scratch, double, size_max(gram->size, test->size));
    TRY(arena_check(scratch));
    TRY(principal_components(scratch, gram, 0, powers, NULL));
    for (size_t i = 0; i < gram->size; i++)
        powers[i] = fmax(powers[i], rounding * powers[0]);
    rank_raise_dead(gram, powers);
    size_t independent;
    TRY(independent_snapshots(scratch, gram, &independent));
    RankTest fewer;
    if (independent < gram->snapshots->count) {
        rank_test_create(gram->size, independent, test->most, &fewer);
        test = &fewer;
    }
    *count = rank_of_powers(test, powers);
    return TB_OK;
}
