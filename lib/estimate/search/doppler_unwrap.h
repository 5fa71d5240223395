/* Doppler unwrapping for time-division MIMO. A target that is faster than the Doppler bins' span by
 * k spans has k / V of a circle more between the V chirps of a loop. Only the right k leaves a
 * snapshot that a direction explains. */
#pragma once

#include "lib/estimate/search/near_field_search.h"

typedef struct {
    SearchSpace space;
    NearField near_field;
} Unwrapper;

MUST_CHECK Status unwrapper_create(Arena *arena, const Radar *radar, Unwrapper *unwrapper);

/* `cell` is one snapshot with its noise and range, aligned for a Doppler of so many `spans`, from
 * -1/2 to 1/2. *wraps is how many whole spans to add to that. If the data cannot tell, the slowest
 * answer is given, and *ambiguous is set. A cell that is `still` stays so unless that is disproved.
 */
MUST_CHECK Status unwrap_cell(Arena *scratch, const Unwrapper *unwrapper, const Snapshots *cell,
                              double spans, bool still, long *wraps, bool *ambiguous);
