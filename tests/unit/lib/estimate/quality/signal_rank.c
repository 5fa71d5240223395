/* Tail probabilities against closed forms, and the counting test against simulated noise. */
#include "lib/estimate/quality/signal_rank.h"
#include "lib/base/special_functions.h"
#include "tests/unit/check.h"

static Arena arena;
static Random draws;

static void check_tails(void)
{
    for (int i = 1; i < 20; i++) {
        const double x = 0.05 * i, y = 40 * x;
        CHECK(fabs(beta_tail(1, 24, x) / pow(1 - x, 24) - 1) < 1e-10, "%g", x);
        CHECK(fabs(beta_tail(2, 2, x) - (1 - 3 * x * x + 2 * x * x * x)) < 1e-12, "%g", x);
        CHECK(fabs(gamma_tail(3, y) / (exp(-y) * (1 + y + y * y / 2)) - 1) < 1e-10, "%g", y);
    }
    CHECK(fabs(beta_threshold(1, 10, 1e-6) - (1 - pow(1e-6, 0.1))) < 1e-12, "threshold");
}

/* The share of trials that count `signals`, each `power` times as strong as the noise. */
static double share_right(size_t channels, size_t count, size_t signals, double power)
{
    enum { TRIALS = 3000 };
    RankTest test;
    rank_test_create(channels, count, LIMIT_TARGETS, &test);
    size_t right = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        Complex *data = random_matrix(&arena, &draws, channels * count);
        const Complex *shapes = random_matrix(&arena, &draws, signals * channels);
        for (size_t i = 0; i < signals * count; i++) {
            const Complex amplitude = sqrt(power) * random_gaussian(&draws);
            for (size_t c = 0; c < channels; c++)
                data[i % count * channels + c] += amplitude * shapes[i / count * channels + c];
        }
        const Snapshots snapshots = {count, channels, data, 0};
        Gram gram;
        size_t found = SIZE_MAX;
        SUCCEEDS(gram_create(&arena, &snapshots, &gram));
        SUCCEEDS(rank_of_gram(&arena, &test, &gram, 0, &found));
        right += found == signals;
        arena_reset(&arena);
    }
    return (double)right / TRIALS;
}

int main(void)
{
    static const size_t sizes[][2] = {{128, 8}, {8, 128}, {8, 8}, {2, 2}, {3, 20}, {20, 16}};
    check_tails();
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        const double quiet = share_right(sizes[i][0], sizes[i][1], 0, 0);
        CHECK(quiet > 1 - 3 * FALSE_ALARM, "%zu x %zu: %g", sizes[i][0], sizes[i][1], quiet);
    }
    CHECK(share_right(128, 8, 1, 0.5) > 0.99, "one weak signal");
    CHECK(share_right(128, 8, 6, 100) > 0.99, "six equal signals in eight snapshots");
    CHECK(share_right(8, 128, 3, 3) > 0.99, "many snapshots");
    return failures > 0;
}
