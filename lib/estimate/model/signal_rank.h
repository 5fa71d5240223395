/* The rank of the signal subspace: how many eigenvalues stand above white noise. Each is tested
 * against those below it, with thresholds that hold for any number of snapshots, also fewer than
 * channels. */
#pragma once

#include "lib/estimate/model/subspace.h"

/* The chance, at most, of counting a signal that is not there. */
#define FALSE_COUNT 1e-3

typedef struct {
    size_t size; /* how many of the eigenvalues take part */
    size_t most;
    double threshold[LIMIT_TARGETS]; /* for each eigenvalue's share of itself and those below */
} RankTest;

/* For counts up to `most` in a noise matrix of `channels` by `snapshots` independent numbers. */
void rank_test_create(size_t channels, size_t snapshots, size_t most, RankTest *test);

/* The count for the falling eigenvalues of `gram`. Those of dead channels are raised to the lowest
 * of the others. */
size_t rank_of_powers(const RankTest *test, const Gram *gram, double *powers);

/* The same from the matrix, but at least 1 for a single snapshot, which cannot be told from noise,
 * and for a cell, which a detector has told from it already. */
MUST_CHECK Status rank_of_targets(Arena *scratch, const RankTest *test, const Gram *gram,
                                  size_t *count);
