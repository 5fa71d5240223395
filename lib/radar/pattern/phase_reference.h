/* Finds the point that a pattern table's phases refer to, and checks that the table belongs to the
 * positions. The table has been arranged, and its values checked. */
#pragma once

#include "lib/base/text.h"
#include "lib/radar/pattern/pattern_table.h"

typedef struct {
    /* In the table's phases, an element lies at `factor` times its position, plus `shift`. A shift
     * that all share changes no direction, but makes the table harder to interpolate. */
    double factor, shift[3];
    Phrase doubt; /* a warning, or empty */
} Reference;

/* The phases must refer to one origin or, if `either`, may also refer to each element. Fails,
 * naming the likely cause, if the elements radiate from other places than `array`. */
MUST_CHECK Status table_find_reference(Arena *scratch, const PatternTable *table, Array array,
                                       double phase_sign, bool either, Reference *reference);
