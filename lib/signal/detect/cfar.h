/* Detection at a constant false-alarm rate in a range-Doppler map of power summed over channels. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"

#define CFAR_KINDS "ca|os"

typedef enum { CFAR_CA, CFAR_OS } CfarKind;

enum { MOST_CFAR_REACH = 32 };

typedef struct {
    CfarKind kind;
    double pfa;
    /* Bins on each side, in range and in Doppler; together at most MOST_CFAR_REACH. */
    size_t guard[2], train[2];
} CfarOptions;

/* Training cells lie two bins apart, where a window has left them nearly independent. Doppler wraps
 * around; at the ends of the range there are fewer cells and a higher threshold. */
typedef struct {
    CfarOptions options;
    size_t channels, dopplers;
    size_t cell_count;
    const long (*offsets)[2];

    /* By the number of cells, and 0 until some thread needs them. */
    _Atomic double *factors; /* the threshold over their mean or order statistic */
    _Atomic double *biases;  /* the mean noise over that statistic */
    long reach[2];           /* of the furthest offsets */
    double outlier;          /* noise is hardly ever so many times its lower quartile */
} Cfar;

/* For maps of `dopplers` bins whose cells sum so many channels. Its tables live in the arena. */
MUST_CHECK Status cfar_create(Arena *arena, const CfarOptions *options, size_t channels,
                              size_t dopplers, Cfar *cfar);

/* Whether a map of so many range bins has any cell to train on. */
bool cfar_has_cells(const Cfar *cfar, size_t ranges);

/* The lower quartile of a map: about the level of its noise, or less. */
MUST_CHECK Status cfar_floor(Arena *scratch, const double *map, size_t cells, double *floor);

/* lower_bounds [dopplers]: for a whole range bin at once, a power below which a cell cannot pass
 * cfar_test. `work` holds 4 dopplers numbers. */
void cfar_lower_bounds(const Cfar *cfar, const double *map, size_t ranges, size_t range,
                       double floor, double *work, double *lower_bounds);

/* Whether cell (range, doppler) of map [ranges, dopplers] holds a target; if so, *noise is the mean
 * of the noise around it, and *threshold what the cell had to exceed. Training cells that stand far
 * above the others are other targets, and do not count. Thresholds are worked out as they are first
 * needed. `work` holds cell_count numbers. */
bool cfar_test(const Cfar *cfar, const double *map, size_t ranges, size_t range, size_t doppler,
               double floor, double *work, double *noise, double *threshold);
