/* The many ways to lay a grid over the sphere, brought to one. */
#pragma once

#include "lib/radar/field_table.h"

/* The front of `given` on axes such as a Pattern has. Those of `given` may be in any order, repeat
 * a direction, and pass through the zenith with a signed theta. */
MUST_CHECK Status table_arrange(Arena *arena, const FieldTable *given, FieldTable *table);
