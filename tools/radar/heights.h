/* Whether a radar keeps its z. */
#pragma once

#include "lib/radar/radar.h"

/* Heights that hardly differ are dropped, so that the stream stays one that every release reads.
 * Patterns were referred to the exact heights, so beside them only equal ones can go. */
void drop_level_heights(Radar *radar);
