/* Element patterns in a .npz or .mat file: theta_deg, phi_deg and pattern[element, theta, phi]. */
#pragma once

#include "lib/radar/pattern/pattern_table.h"

/* The table as the file has it. *real tells that its values have no imaginary part. */
MUST_CHECK Status pattern_file_read(Arena *arena, const char *path, bool matlab,
                                    PatternTable *table, bool *real);
