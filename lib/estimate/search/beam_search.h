/* Beam search over sets of directions: it keeps many sets of each size, and grows each by its own
 * best peaks. It serves where the greedy search goes astray, as on sparse arrays with few
 * snapshots, where the sidelobes of several targets add up to the highest peak. */
#pragma once

#include "lib/estimate/search/greedy_search.h"

/* Offer the best sets of k targets to best_models[k], for k from 1 to `most`. The effort is
 * bounded, so large problems get fewer sets, or none. */
MUST_CHECK Status beam_search(Arena *scratch, const GridCorrelation *correlation, size_t most,
                              BestModels *best_models);
