/* The correlation of a block with the response at every point of the search grid: what a
 * conventional beamformer computes, and what every search starts from. */
#pragma once

#include "lib/estimate/search/search_space.h"

typedef struct {
    const SearchSpace *space;
    FitData data;
    const Complex *correlations; /* [rows, points] */
} GridCorrelation;

/* For rows [count, channels]. The result lives in the scratch arena, and points to the rows and to
 * the search space. */
MUST_CHECK Status grid_correlation_create(Arena *scratch, const SearchSpace *space,
                                          const Complex *rows, size_t count,
                                          GridCorrelation *correlation);
