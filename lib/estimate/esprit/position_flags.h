/* The flags that follow from where an estimate of ESPRIT lies, and how exactly. */
#pragma once

#include "lib/estimate/esprit/unfold.h"

typedef struct {
    Virtual array;
    Span span;
    Sector sector;
    Box box;           /* the sector's range of (mu, nu) */
    double radii[2];   /* its range of sin(theta) */
    Direction middle;  /* the unit vector at the middle of its phi, and */
    double least_turn; /* the cosine of half its width */
    double margin;     /* how far outside it an estimate may lie; infinite without a design */
} SectorLimits;

/* `designed` is whether the sector is a design's; if not, no estimate lies outside it. */
void sector_limits_create(const Unfolding *unfolding, const Sector *sector, bool designed,
                          SectorLimits *limits);

/* Flag 16. A line tells of a direction only its own cosine. */
bool position_is_outside(const SectorLimits *limits, Direction at);

/* Flags 2 and 32, for an estimate with this error. */
unsigned position_flags(const SectorLimits *limits, const Estimate *estimate, Covariance2 spread);
