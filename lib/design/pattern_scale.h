/* Patterns and coupling come in any unit, but the virtual array's entries have modulus 1, and the
 * gain counts from E = I. So what a design weights is scaled to a mean power of 1 per element over
 * the sector, by one real factor for all elements. */
#pragma once

#include "lib/design/summary.h"

/* Scale the radar's patterns or coupling, in new memory. *changed is false for isotropic points,
 * and for a radar that has been scaled for this sector already. */
MUST_CHECK Status scale_radar(Arena *arena, const Design *design, Radar *radar, bool *changed);

/* Unless it is empty, that given weights seem made for the response in another unit. */
Phrase scale_doubt(const Radar *radar, const Design *design, const Summary *summary);
