/* The points at which an exchange constrains one measure, with what the last solution said of each.
 * A series is a column of E if the norm takes the columns apart, and else all of them. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/design/basis.h"
#include "lib/design/goal.h"

typedef struct {
    size_t place, series;
    PointState state;
} Point;

typedef struct {
    const DesignGeometry *geometry;
    const Basis *basis;
    size_t measure;
    Norm norm;
    Buffer list;       /* of Point */
    Buffer directions; /* of each place; the places of POWER are the elements instead */
    Buffer rows;       /* [place, basis->size] of Complex, as far as they have been needed */
} Points;

/* Points start with empty buffers, and own them until points_destroy. If adding one finds no
 * memory, the next points_family fails. */
size_t points_count(const Points *points);
size_t points_series(const Points *points);
void points_destroy(Points *points);

/* Add a direction to one series, or each of a list to every series. */
void points_add(Points *points, Direction at, size_t series, double height);
void points_add_to_all(Points *points, Directions directions);

/* Add every element to every series. */
void points_add_elements(Points *points);

/* The family of the `count` given columns, in rising order, and its states as a guess. Unless the
 * norm is linf these must be all columns. */
MUST_CHECK Status points_family(Arena *arena, Points *points, const size_t *columns, size_t count,
                                Family *family, PointState **states);

/* Remember the states of the family that was made last. */
void points_note(Points *points, const size_t *columns, const Family *family, size_t count,
                 const PointState *states);

/* Keep only the points above `height`. */
void points_thin(Points *points, double height);

/* Add each series' multipliers to its entry of `sums`. */
void points_sum_multipliers(const Points *points, double *sums);
