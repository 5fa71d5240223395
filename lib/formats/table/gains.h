/* Complex channel gains from a text table. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"

typedef struct {
    size_t count;
    Complex *values;
} Gains;

/* The columns are re and im, or a magnitude (or gain_db) and phase_deg or phase_rad; without a
 * header, re and im. A column `channel` gives the order. */
MUST_CHECK Status gains_parse(Arena *arena, const char *bytes, size_t size, Gains *gains);
