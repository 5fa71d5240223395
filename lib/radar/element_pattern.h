/* Embedded element patterns: a table over theta and phi, and the cubic spline through it. */
#pragma once

#include "lib/base/dtype.h"
#include "lib/radar/sector.h"

/* Each element's phase refers to its own position, which leaves a pattern that varies slowly.
 *
 * Both axes are in degrees and rise. theta starts at 0 or above, and phi spans less than 360; it
 * goes all the way round if the gap that is left is no wider than its other steps. A single phi, 0
 * or 90, is a cut for a line along x or y, and its theta has a sign. */
typedef struct {
    size_t size[2];
    const double *theta, *phi;
    DType dtype;
    const void *values; /* [element, theta, phi], not aligned; NULL for isotropic elements */
} Pattern;

static inline bool pattern_is_cut(const Pattern *pattern)
{
    return pattern->size[1] == 1;
}

/* Checks the axes. The values are checked when a spline is made of them. */
MUST_CHECK Status pattern_check(const Pattern *pattern);

/* The part of the front hemisphere that a table covers. A cut covers, as its line sees directions,
 * those whose cosine along it is within its range. */
typedef struct {
    bool is_cut;
    Sector sector;    /* unless it is a cut */
    size_t axis;      /* of a cut: 0 for u, 1 for v */
    double cosine[2]; /* and its range */
} Coverage;

Coverage pattern_coverage(const Pattern *pattern);

/* The nearest direction that is covered. */
Direction coverage_confine(const Coverage *coverage, Direction direction);

typedef struct {
    Pattern table;
    size_t count; /* of elements */
    bool closed;  /* phi goes all the way round */
    Coverage coverage;
    /* [theta, phi, 4, count]: the value, and its slopes by theta, by phi and by both. */
    const Complex *nodes;
    double miss; /* about the share of the energy that is wrong between the knots */
} Spline;

/* For a checked pattern of `count` elements. The nodes lie in the arena, but the axes remain the
 * pattern's, which must outlive the spline. */
MUST_CHECK Status spline_create(Arena *arena, const Pattern *pattern, size_t count, Spline *spline);

/* Row 0 of out [rows, count] is the patterns; rows 1 and 2, if there are three, are their
 * derivatives by u and v. Beyond the table they are those of its edge. */
void spline_evaluate(const Spline *spline, Direction direction, size_t rows, Complex *out);
