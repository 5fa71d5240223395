/* One side's element patterns, from their file to the radar. */
#pragma once

#include "lib/formats/antenna/hfss.h"
#include "lib/radar/radar.h"

typedef struct {
    const char *side; /* "tx" or "rx", as in the options */
    const char *path; /* NULL without patterns; the functions below then do nothing */
    bool from_hfss, real;
    PatternTable table;
    const double *metres; /* [element, 3], if the file gives positions */
    double frequency;     /* of the table, or 0 */
} PatternFile;

/* Read the file. An export of one frequency sets *frequency if that is 0. `stated` tells whether
 * the user chose the polarization. */
MUST_CHECK Status patterns_read(Arena *arena, Polarization polarization, bool stated,
                                double *frequency, PatternFile *file);

/* Check the patterns against the positions, and bring them into the header's form. An array without
 * elements gets the file's positions. */
MUST_CHECK Status patterns_attach(Arena *arena, PatternFile *file, double frequency,
                                  double phase_sign, Array *array, Pattern *pattern);
