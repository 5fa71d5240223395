/* The rank of the signal subspace: how many eigenvalues stand above white noise. Each is tested
 * against those below it, with thresholds that hold for any number of snapshots, also fewer than
 * channels. */
#pragma once

#include "lib/estimate/model/subspace.h"
#include "lib/estimate/thresholds.h"

typedef struct {
    size_t size; /* how many of the eigenvalues take part */
    size_t most;
    double threshold[LIMIT_TARGETS]; /* for each eigenvalue's share of itself and those below */
} RankTest;

/* For counts up to `most` in a noise matrix of `channels` by `snapshots` independent numbers. */
void rank_test_create(size_t channels, size_t snapshots, size_t most, RankTest *test);

/* The count for test->size falling eigenvalues. */
size_t rank_of_powers(const RankTest *test, const double *powers);

/* How many of those also stand above the ones below them by `margin` times the noise of one of so
 * many channels. */
size_t rank_beyond_margin(const RankTest *test, const double *powers, size_t channels,
                          double margin);

/* A dead channel gives an eigenvalue of zero, beside which the noise would count as signals. Raise
 * those among the falling eigenvalues of `gram` to the lowest of the others. */
void rank_raise_dead(const Gram *gram, double *powers);

/* The count from the matrix itself. If its snapshots depend on each other, the test is made for
 * what they are worth. Eigenvalues below `rounding` times the largest count as that. */
MUST_CHECK Status rank_of_gram(Arena *scratch, const RankTest *test, const Gram *gram,
                               double rounding, size_t *count);
