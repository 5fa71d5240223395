/* Whether a table of patterns is fine enough to interpolate. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/pattern/pattern_table.h"

/* The table has been arranged, and its phases refer to each element. Fails if the steps are far too
 * wide. *doubt is a warning, or empty. */
MUST_CHECK Status table_check_steps(const PatternTable *table, Phrase *doubt);
