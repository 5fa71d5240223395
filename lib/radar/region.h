/* Regions of directions as lists of patches: a field of view as an array sees it, and the sidelobe
 * region around it. */
#pragma once

#include "lib/radar/field_of_view.h"

typedef struct {
    Sector *patches;
    size_t count;
    /* Signed patches end where cos(theta) falls to this. It is 0 unless the antennas' patterns end
     * above the horizon. */
    double least_height;
} Region;

/* The sectors as an array of the given span sees them: a line sees only one cosine, and its patches
 * lie along it. */
MUST_CHECK Status region_of_view(Arena *arena, const FieldOfView *view, Span span, Region *region);

/* The front hemisphere less every sector widened by the guards, in degrees: of theta and phi, or of
 * azimuth and elevation. All sectors must be in the same pair of angles. A guard that reaches the
 * zenith goes on past it. For a line, the region is what lies a guard beyond the sectors in its one
 * angle. It may be empty. */
MUST_CHECK Status sidelobe_region(Arena *arena, const FieldOfView *view, const double guard[2],
                                  Span span, Region *region);

/* A sector with its guards, within the hemisphere. Its theta may start below 0. */
Sector sector_widened(const Sector *sector, const double guard[2]);

/* The range of the signed angle, in degrees from the boresight, over which a line sees a box; and
 * the guard that applies to that angle. */
void line_angles(const Box *box, Span span, double angles[2]);
double line_guard(const FieldOfView *view, const double guard[2], Span span);
