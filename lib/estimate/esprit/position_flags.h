/* The flags that follow from where an estimate of ESPRIT lies, and how exactly. */
#pragma once

#include "lib/estimate/esprit/unfold.h"

typedef struct {
    Virtual array;
    Span span;
    FieldOfView view;
    Box box; /* the range of (mu, nu) over all sectors */
    /* Of the first sector, if that is in theta and phi: its range of sin(theta), the unit vector at
     * the middle of its phi, and the cosine of half its width. */
    double radii[2];
    Direction middle;
    double least_turn;
    double margin; /* how far outside it an estimate may lie; infinite without a design */
} SectorLimits;

/* `designed` is whether the sector is a design's; if not, no estimate lies outside it. */
void sector_limits_create(const Unfolding *unfolding, const FieldOfView *view, bool designed,
                          SectorLimits *limits);

/* Flag 16. A line tells of a direction only its own cosine. */
bool position_is_outside(const SectorLimits *limits, Direction at);

/* Flags 2 and 32, for an estimate with this error. */
unsigned position_flags(const SectorLimits *limits, const Estimate *estimate, Covariance2 spread);
