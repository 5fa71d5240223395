/* The peaks of a design's sidelobes, and of its error over the sector: local maxima that are found
 * on a grid and then refined off it. */
#pragma once

#include "lib/design/design.h"

typedef struct {
    Direction at;
    double value;
    size_t series; /* the column of E if columns are taken apart, else 0 */
} Peak;

typedef struct {
    const DesignGeometry *geometry;
    const Complex *weights;
    size_t measure; /* ERROR, SIDELOBE or a null */
    Norm norm;      /* with NORM_LINF each column is a series of its own */
    double density; /* grid points per lobe width */
    double spread;  /* as a Method has it */
} PeakSearch;

typedef struct {
    Peak *peaks; /* by series, each by falling value */
    size_t count;
    double highest; /* 0 for an empty region */
} Peaks;

/* Peaks that are well below both `level` and the highest are left out. */
MUST_CHECK Status find_peaks(Arena *arena, const PeakSearch *search, double level, Peaks *found);
