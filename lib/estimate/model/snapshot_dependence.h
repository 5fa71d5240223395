/* The effective number of snapshots. After a channel filter neighbouring samples are alike, and a
 * covariance of Q of them scatters like one of Q / sum |rho(lag)|^2 independent ones. */
#pragma once

#include "lib/estimate/model/subspace.h"

/* How many independent snapshots those of `gram` are worth: all, unless their noise is
 * significantly autocorrelated, and never fewer than the channels. */
MUST_CHECK Status independent_snapshots(Arena *scratch, const Gram *gram, size_t *count);
