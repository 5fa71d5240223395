/* Which directions the antennas' patterns cover, and how finely their response must be sampled. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/radar.h"
#include "lib/radar/region.h"

/* Fails unless the pattern, if there is one, covers all of the region. `whose` and `what` are for
 * the message.
 */
MUST_CHECK Status coverage_check(const Pattern *pattern, const Region *region, const char *whose,
                                 const char *what);

/* Likewise for one target, and the patterns of both sides. */
MUST_CHECK Status coverage_check_target(const Radar *radar, Angles target);

/* Keep of a region what the pattern covers. Sets *lost if that is not all. */
MUST_CHECK Status coverage_clip(Arena *arena, const Pattern *pattern, Region *region, bool *lost);

/* "theta 0:60 and phi -180:180" */
Phrase coverage_name(const Pattern *pattern);

/* The width, in wavelengths, of the smallest source whose pattern could bend as sharply as these
 * antennas' do. It adds to the aperture. 0 without patterns. */
double element_width(const Antennas *antennas);
