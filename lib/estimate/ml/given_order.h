/* The best set of a given number of targets, by ever costlier searches. */
#pragma once

#include "lib/estimate/quality/target_count.h"

/* Find order_search->most targets, or as many as can be placed. Where a cancelling set fits best,
 * and the last real target does not show beside it, the targets are not resolved. They are then
 * reported just so far apart that they no longer cancel. */
MUST_CHECK Status order_search_find(Arena *scratch, OrderSearch *order_search, TargetSet *set);
