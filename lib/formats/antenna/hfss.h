/* The element patterns that HFSS exports: an index, and a .ffd file for each of its rows. Their
 * phase sign is plus. */
#pragma once

#include "lib/radar/pattern/pattern_table.h"

#define POLARIZATION_NAMES "x|y|theta|phi"

/* x and y are those of Ludwig's third definition. */
typedef enum { ALONG_X, ALONG_Y, ALONG_THETA, ALONG_PHI, POLARIZATIONS } Polarization;

typedef struct {
    size_t count;
    const char **files;   /* as they are called in the index's folder */
    const double *metres; /* [count, 3]; NULL if the index gives no positions */
} HfssIndex;

MUST_CHECK Status hfss_parse_index(Arena *arena, const char *bytes, size_t size, HfssIndex *index);

typedef struct {
    PatternTable table;          /* of one element, or of all */
    double frequency;            /* of the table in Hz; 0 if the file does not say */
    double power[POLARIZATIONS]; /* of each component, over the front hemisphere */
} HfssField;

/* One component of the table nearest to `frequency`, which may be 0 if there is only one. */
MUST_CHECK Status hfss_parse_field(Arena *arena, const char *bytes, size_t size, double frequency,
                                   Polarization polarization, HfssField *field);

/* The index at `path`, and all its files. */
MUST_CHECK Status hfss_read(Arena *arena, const char *path, double frequency,
                            Polarization polarization, HfssIndex *index, HfssField *field);
