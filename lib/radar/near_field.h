/* Where a radar's near field begins, and from where its ranges count. */
#pragma once

#include "lib/radar/radar.h"

typedef struct {
    double per_metre; /* wavelengths; 0 if the radar tells no range or no carrier */
    double bin;       /* a range bin, in wavelengths */
    double nearest;   /* the aperture: within it a range bin says nothing of the wavefront */
    double bend;      /* the most phase that the wavefront's curvature gives, times the range */
    bool knows_offset;
    bool seeks_offset[2]; /* along x and y: it is not known, but both arrays would show it */
} NearField;

/* The transmitters and receivers of an FMCW radar are different antennas. Where two share a
 * position, each array has been given from an origin of its own, as boards' manuals do, and the two
 * are taken to be centred on each other. */
bool near_knows_offset(const Radar *radar);

/* All zeros for a passive array, and for a radar that tells no range or no carrier. */
NearField near_field_of(const Radar *radar);

/* The range to give response_at_range for a cell so many metres away: 0 where the wavefront is flat
 * to a milliradian, or nothing is known of it. */
double near_range(const NearField *near_field, double metres);

/* Unless it is empty, what the unknown offset costs a cell so many metres away. */
Phrase near_doubt(const NearField *near_field, double metres);

/* The most phase that the curvature gives at such a range, in radians. */
static inline double near_bend(const NearField *near_field, double range)
{
    return range > 0 ? near_field->bend / range : 0;
}
