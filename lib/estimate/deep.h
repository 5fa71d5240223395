/* The search for blocks in which adding the best target to the best smaller set goes astray, as it
 * does on sparse arrays with few snapshots: sidelobes of several targets add up to the highest
 * peak. It keeps many sets of each size, and grows each by its own best peaks. */
#pragma once

#include "lib/estimate/hunt.h"

/* Offer the best sets of k targets to podiums[k], for k from 1 to `most`. The effort is bounded, so
 * large problems get fewer sets, or none. */
MUST_CHECK Status deep_search(Arena *scratch, const Hunt *hunt, size_t most, Podium *podiums);
