/* The figures of a design, measured over whole regions on grids that no solver uses. */
#pragma once

#include "lib/design/design.h"

/* A figure that does not apply is NaN. */
typedef struct {
    double error;             /* the largest norm of E^H a - ideal over the sector */
    double sidelobe_db;       /* the largest norm of E^H a over the sidelobe region */
    double power;             /* as the design's limit counts it */
    double gain_db;           /* mean |E^H a|^2 / |E|_F^2 over an even theta-phi grid */
    double duality_gap;       /* set by the solver: how far from the optimum, at most, as a share */
    double mse;               /* mean |E^H a - ideal|^2 / V over the same grid */
    double total_sidelobe_db; /* the largest |E^H a|^2 of the sidelobes over the sector's mean */
    double peak_to_mean;      /* the strongest element's power over the mean */
    double antenna_gain_db, peak_gain_db; /* gain_db for the power under those limits */

    /* The medians of error and sidelobe_db under the radar's tolerance, or else an ordinary one. */
    double expected_error, expected_sidelobe_db;
    double null_db[LIMIT_NULLS]; /* the largest norm of E^H a over each null */
    double total_power;          /* |E|_F^2 */
} Summary;

/* Means are taken on a grid with so many points in each angle of each sector, so all sectors count
 * alike. */
enum { MEAN_SIDE = 81 };

/* The direction of that grid's `point`, which is below MEAN_SIDE squared for each sector. */
Direction summary_point(const DesignGeometry *geometry, const FieldOfView *view, size_t point);

/* The largest norm of the error over the sector, or of the pattern over the sidelobe region or a
 * null, with the spread of a Method. */
MUST_CHECK Status design_worst(Arena *arena, const DesignGeometry *geometry, const Design *design,
                               size_t measure, Norm norm, double spread, double *value);

/* Measure design->weights. The duality gap is left NaN. */
MUST_CHECK Status design_summary(Arena *arena, const DesignGeometry *geometry, const Design *design,
                                 Summary *summary);
