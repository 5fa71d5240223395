#include "lib/estimate/model/signal_rank.h"

#include "lib/base/special_functions.h"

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
            share_threshold((double)(p - k), (double)(n - k), FALSE_COUNT / (double)test->most);
}

static size_t order_from_powers(const RankTest *test, const double *powers, size_t available)
{
    /* From the top down, so that many signals of equal power cannot hide each other. */
    const double rounding = ROUNDING_POWER * powers[0];
    double rest = 0;
    for (size_t k = size_min(test->size, available); k-- > 0;) {
        const double power = fmax(powers[k], rounding);
        rest += power;
        if (k < test->most && power > test->threshold[k] * rest)
            return k + 1;
    }
    return 0;
}

/* A dead channel gives an eigenvalue of zero, beside which the noise would count as signals. */
static size_t dead_channels(const Gram *gram)
{
    size_t dead = 0;
    for (size_t i = 0; i < gram->size; i++)
        dead += creal(gram->gram[i * (gram->size + 1)]) == 0;
    return dead;
}

size_t rank_of_powers(const RankTest *test, const Gram *gram, double *powers)
{
    const size_t live = gram->size - dead_channels(gram);
    for (size_t i = live; i < gram->size && live > 0; i++)
        powers[i] = powers[live - 1];
    return order_from_powers(test, powers, gram->size);
}

Status rank_of_targets(Arena *scratch, const RankTest *test, const Gram *gram, size_t *count)
{
    double *const powers = ARRAY(scratch, double, gram->size);
    TRY(arena_check(scratch));
    TRY(principal_components(scratch, gram, 0, powers, NULL));
    *count = rank_of_powers(test, gram, powers);
    if (*count == 0 && (test->size == 1 || gram->snapshots->noise > 0))
        *count = 1;
    return TB_OK;
}
