/* What a design is for, and the pattern that given weights make. */
#pragma once

#include "lib/radar/direction_grid.h"
#include "lib/radar/radar.h"
#include "lib/radar/virtual_array.h"
#include "lib/solver/norm.h"

#define DESIGN_SIDES "transmit|receive"

typedef enum { SIDE_TRANSMIT, SIDE_RECEIVE } Side;

#define POWER_LIMIT_NAMES "total|antenna|peak"

/* What counts as the power of E [M, V]: |E|_F^2, M times that of its strongest row, or M V times
 * that of its largest entry. They are equal if all entries have one modulus. */
typedef enum { POWER_TOTAL, POWER_ANTENNA, POWER_PEAK } PowerLimit;

double design_power(PowerLimit limit, const Complex *weights, size_t elements, size_t waveforms);

/* The highest level that can be asked of sidelobes or nulls, and minus the lowest. */
enum { MOST_SIDELOBE_DB = 120 };

/* A region in which the pattern has a bound of its own, in the norm of the sidelobes. */
typedef struct {
    Sector sector;
    double level_db;
} Null;

typedef struct {
    size_t count;
    Null at[LIMIT_NULLS];
} Nulls;

/* The measures of a design, as its NormProgram has them. All but the last are taken over regions.
 * POWER is the square root of the power that the design's limit counts. */
enum { ERROR, SIDELOBE, FIRST_NULL, POWER = FIRST_NULL + LIMIT_NULLS, REGIONS = POWER };

typedef struct {
    FieldOfView view;
    Nulls nulls;
    double guard[2]; /* degrees in theta and phi, or in azimuth and elevation */
    Virtual array;
    Side side;
    Norm error_norm, sidelobe_norm;
    PowerLimit power_limit;
    const Complex *weights; /* E [transmitters, V], or [channels, V] on the receive side */
} Design;

/* TB_BAD_USAGE unless the sectors and the virtual array go together. */
MUST_CHECK Status design_check(const Design *design);

/* The geometry of a design, ready to evaluate. */
typedef struct {
    Antennas real; /* the transmitters, or all channels */
    Array ideal;   /* centred, and times the phase sign */
    Virtual array;
    Span span;
    Region regions[REGIONS]; /* of each measure; empty for a null that the design does not have */
    Nulls nulls;
    double aperture; /* wavelengths: sets how finely the pattern must be sampled */
    /* Heights and patterns vary evenly over the sphere, not over (u, v), and are sampled so. */
    bool on_sphere;
    bool on_cut; /* such antennas on a line: the design holds in the plane of the line and z */
    Tolerance tolerance; /* the radar's */
    bool passive;        /* the transmitter in each channel is no antenna, and has no errors */
    bool clipped; /* the patterns cover only part of the sidelobe region, and that part is kept */
} DesignGeometry;

/* What a design is judged under: the radar's tolerance, or an ordinary one if it states none. */
static inline Tolerance geometry_tolerance(const DesignGeometry *geometry)
{
    return geometry->tolerance.stated ? geometry->tolerance : ORDINARY_TOLERANCE;
}

/* Fails if the virtual array asks for more than the real one can give, or the sector for more
 * than the patterns cover. A virtual line is turned to follow a real one along y. */
MUST_CHECK Status geometry_create(Arena *arena, const Radar *radar, Design *design,
                                  DesignGeometry *geometry);

/* The step of directions that lie `density` to a lobe. A sparse array has many lobes, but no more
 * of them can be held down than it has elements, so there the step is wider. */
double geometry_step(const DesignGeometry *geometry, double density);

/* Directions about `step` apart, as the geometry is sampled. See grid_even. */
MUST_CHECK Status geometry_grid(Arena *arena, const DesignGeometry *geometry, const Region *region,
                                double step, size_t fewest, Directions *grid);

/* a [real.count], and the virtual array's steering vector [ideal.count]. `work` is that of
 * antennas_steer. */
void geometry_steering(const DesignGeometry *geometry, Direction direction, Complex *work,
                       Complex *a);
void geometry_ideal(const DesignGeometry *geometry, Direction direction, Complex *ideal);

/* out [count, V] = E^H a for each direction, less the ideal vector if `as_error`. */
MUST_CHECK Status geometry_pattern(Arena *scratch, const DesignGeometry *geometry,
                                   const Complex *weights, const Direction *directions,
                                   size_t count, bool as_error, Complex *out);
