/* Which entry of a batch holds the reflector that a calibration is made on. */
#pragma once

#include "lib/radar/radar.h"

typedef struct {
    size_t count;
    const double *energy, *bins; /* [count] */
    bool is_range_axis;          /* neighbours in range, not detected cells */
} Profile;

#define NO_REFLECTOR SIZE_MAX

/* The strongest entry from bin `low` to `high`, or NO_REFLECTOR. */
size_t reflector_within(const Profile *profile, double low, double high);

/* The strongest that is not the transmitters' leakage, or NO_REFLECTOR if there is only that and
 * noise. */
MUST_CHECK Status reflector_beyond_leakage(Arena *scratch, const Radar *radar,
                                           const Profile *profile, size_t *entry);

/* How far the peak lies from the middle of the entry's bin, within half a bin. */
double reflector_offset(const Profile *profile, size_t entry);
