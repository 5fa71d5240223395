/* Sets of directions. All angles are in degrees. */
#pragma once

#include "lib/base/status.h"
#include "lib/radar/array.h"

/* theta[0] <= theta[1]; phi[0] <= phi[1] <= phi[0] + 360, so phi[1] may exceed 180. */
typedef struct {
    double theta[2], phi[2];
} Sector;

#define HEMISPHERE ((Sector){{0, 90}, {-180, 180}})

typedef struct {
    Sector patches[12]; /* three, each of which the patterns of either side may cut in two */
    size_t count;
} Region;

/* A rectangle of direction cosines: index 0 is u, 1 is v. */
typedef struct {
    double low[2], high[2];
} Box;

/* Check the ranges; a phi range that falls, such as 170:-170, runs across 180. */
MUST_CHECK Status sector_create(const double theta[2], const double phi[2], Sector *sector);

bool sector_holds_phi(const Sector *sector, double phi);

/* The direction at the fractions `a` of the theta range and `b` of the phi range. */
Direction sector_point(const Sector *sector, double a, double b);

/* The direction of the sector that lies nearest, in direction cosines. */
Direction sector_nearest(const Sector *sector, Direction direction);

/* How far a direction lies from the sector, in direction cosines; 0 inside. */
double sector_distance(const Sector *sector, Direction direction);

/* The smallest box that holds the sector. */
Box sector_box(const Sector *sector);

/* The sector as an array of the given span sees it: a line sees only one cosine. */
Region sector_region(const Sector *sector, Span span);

/* The front hemisphere less the sector widened by guard[0] in theta and guard[1] in phi. A guard
 * that reaches the zenith goes on past it. For a line, what lies guard[0] beyond the sector in its
 * one angle. May be empty. */
Region sidelobe_region(const Sector *sector, const double guard[2], Span span);
