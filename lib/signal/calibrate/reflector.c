#include "lib/signal/calibrate/reflector.h"

#include <stdlib.h>

#include "lib/base/sorted.h"

/* FMCW leakage peaks up to a bin from range 0, and a window's main lobe adds two. */
#define LEAKAGE_BINS 3

/* Beside leakage, a peak counts if it has so many times the median energy of enough bins. */
#define PROMINENCE 4
enum { BINS_FOR_MEDIAN = 8 };

size_t reflector_within(const Profile *profile, double low, double high)
{
    size_t best = NO_REFLECTOR;
    for (size_t i = 0; i < profile->count; i++)
        if (profile->bins[i] >= low && profile->bins[i] <= high &&
            (best == NO_REFLECTOR || profile->energy[i] > profile->energy[best]))
            best = i;
    return best;
}

/* The range FFT is circular, so the last bins lie just before range 0. */
static bool is_leakage(const Radar *radar, const Profile *profile, size_t entry)
{
    const double bin = profile->bins[entry];
    if (!radar_is_fmcw(radar))
        return !radar->passive && bin == 0;
    double circle = (double)radar->samples;
    if (circle == 0)
        circle = profile->is_range_axis ? profile->bins[profile->count - 1] + 1 : INFINITY;
    return bin <= LEAKAGE_BINS || fabs(bin - circle) <= LEAKAGE_BINS;
}

/* The leakage's skirt may reach further than its bins, but has no peak. */
static bool is_peak(const Profile *profile, size_t i)
{
    const double *const energy = profile->energy;
    return !profile->is_range_axis || ((i == 0 || energy[i] >= energy[i - 1]) &&
                                       (i + 1 == profile->count || energy[i] >= energy[i + 1]));
}

Status reflector_beyond_leakage(Arena *scratch, const Radar *radar, const Profile *profile,
                                size_t *entry)
{
    const double *const energy = profile->energy;
    *entry = reflector_within(profile, -INFINITY, INFINITY);
    if (*entry == NO_REFLECTOR || !is_leakage(radar, profile, *entry))
        return TB_OK;
    *entry = NO_REFLECTOR;
    for (size_t i = 0; i < profile->count; i++)
        if (!is_leakage(radar, profile, i) && is_peak(profile, i) &&
            (*entry == NO_REFLECTOR || energy[i] > energy[*entry]))
            *entry = i;
    if (*entry == NO_REFLECTOR || !profile->is_range_axis || profile->count < BINS_FOR_MEDIAN)
        return TB_OK;
    double *const sorted = COPY(scratch, double, energy, profile->count);
    TRY(arena_check(scratch));
    qsort(sorted, profile->count, sizeof *sorted, compare_doubles);
    if (!(energy[*entry] > PROMINENCE * sorted[profile->count / 2]))
        *entry = NO_REFLECTOR;
    return TB_OK;
}

/* The vertex of a parabola through the logarithms of three energies. */
double reflector_offset(const Profile *profile, size_t entry)
{
    if (!profile->is_range_axis || entry == 0 || entry + 1 == profile->count)
        return 0;
    const double *const energy = profile->energy + entry;
    const double before = log(energy[-1] / energy[0]), after = log(energy[1] / energy[0]);
    const double offset = 0.5 * (before - after) / (before + after);
    return before + after < 0 && isfinite(offset) ? clamp(offset, -0.5, 0.5) : 0;
}
