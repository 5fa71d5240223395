/* A sector of directions: a box in theta and phi, or in elevation and azimuth. All angles are in
 * degrees. */
#pragma once

#include "lib/base/status.h"
#include "lib/base/text.h"
#include "lib/radar/array.h"

/* Either pair of angles lays rings on the sphere: theta around the z axis, and elevation around the
 * y axis. Code that serves both calls the first angle `ring` and the second `arc`.
 *
 * Both ranges rise. phi spans at most 360, and its end may exceed 180. */
typedef struct {
    union {
        double ring[2], theta[2], elevation[2];
    };
    union {
        double arc[2], phi[2], azimuth[2];
    };
    bool is_signed; /* the angles are elevation and azimuth */
} Sector;

#define HEMISPHERE ((Sector){.theta = {0, 90}, .phi = {-180, 180}})
#define SIGNED_HEMISPHERE ((Sector){.elevation = {-90, 90}, .azimuth = {-90, 90}, true})

/* A rectangle of direction cosines: index 0 is u, 1 is v. */
typedef struct {
    double low[2], high[2];
} Box;

/* These check the ranges. A phi range that falls, such as 170:-170, runs across 180. */
MUST_CHECK Status sector_create(const double theta[2], const double phi[2], Sector *sector);
MUST_CHECK Status sector_create_signed(const double azimuth[2], const double elevation[2],
                                       Sector *sector);

/* As the option --sector takes it: "azimuth=-10:10,elevation=0:5". */
Phrase sector_name(const Sector *sector);

/* For a sector in theta and phi. */
bool sector_holds_phi(const Sector *sector, double phi);

/* The direction at the fractions `a` of the range of rings and `b` of the range of arcs. */
Direction sector_point(const Sector *sector, double a, double b);

/* The direction of the sector that lies nearest, in direction cosines. */
Direction sector_nearest(const Sector *sector, Direction direction);

/* How far a direction lies from the sector, in direction cosines; 0 inside. */
double sector_distance(const Sector *sector, Direction direction);

/* The smallest box that holds the sector. */
Box sector_box(const Sector *sector);

/* The largest theta in the sector. */
double sector_widest_theta(const Sector *sector);

/* How far a cosine lies outside a box's range on one axis. */
static inline double box_distance(const Box *box, size_t axis, double cosine)
{
    return fabs(cosine - clamp(cosine, box->low[axis], box->high[axis]));
}

static inline double box_middle(const Box *box, size_t axis)
{
    return 0.5 * (box->low[axis] + box->high[axis]);
}

static inline Box box_union(Box a, Box b)
{
    return (Box){{fmin(a.low[0], b.low[0]), fmin(a.low[1], b.low[1])},
                 {fmax(a.high[0], b.high[0]), fmax(a.high[1], b.high[1])}};
}
