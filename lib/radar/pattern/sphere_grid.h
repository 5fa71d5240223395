/* Converts a pattern table from any of the usual grids on the sphere to one in rising theta and
 * phi. */
#pragma once

#include "lib/radar/pattern/pattern_table.h"

/* The front of `given` on axes such as a Pattern has. Those of `given` may be in any order, repeat
 * a direction, and pass through the zenith with a signed theta. */
MUST_CHECK Status table_arrange(Arena *arena, const PatternTable *given, PatternTable *table);
