/* The search for a given number of targets. A costlier search is made only where the cheaper one
 * leaves more than noise. */
#pragma once

#include "lib/estimate/quality/model_order.h"

/* Find the best model of the largest size. *reached is lower only if the data hold no more. */
MUST_CHECK Status order_search_find(Arena *scratch, OrderSearch *order_search, size_t *reached);
