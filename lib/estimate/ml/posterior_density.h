/* The posterior density of a few Swerling II targets in a sector.
 *
 * With unit responses F, each target's power over the noise variance in G = diag(g), and the
 * amplitudes and the variance integrated out, Q snapshots Y of N channels have the likelihood
 *
 *     det(I + G F^H F)^-Q (|Y|^2 - tr Y^H F (G^-1 + F^H F)^-1 F^H Y)^-NQ. */
#pragma once

#include "lib/estimate/quality/block_statistics.h"
#include "lib/estimate/search/search_grid.h"

enum { POSTERIOR_TARGETS = 4 };

typedef struct {
    Direction at;
    double level; /* ln g */
} Scatterer;

typedef struct {
    Scatterer targets[POSTERIOR_TARGETS];
} Draw;

typedef struct {
    const SearchGrid *grid;
    const FitData *data;
    size_t count;
    double snapshots;
    double energy, numbers; /* of the block, together with a detector's training cells */
    double faintest;        /* the lowest level */
    Complex *work;
} Density;

/* A draw and what its density follows from. A copy shares the buffers: it may move each target
 * once, and then either it or the original must be dropped. */
typedef struct {
    Draw draw;
    Complex *echo[POSTERIOR_TARGETS];  /* the unit response f [channels], then Y^H f [rows] */
    Complex *spare[POSTERIOR_TARGETS]; /* where the next one goes */
    double length[POSTERIOR_TARGETS];  /* the squared norm that f had */
    double place[POSTERIOR_TARGETS];   /* density_of_place */
    Complex overlaps[POSTERIOR_TARGETS * POSTERIOR_TARGETS]; /* F^H F, [count, count] */
    Complex moments[POSTERIOR_TARGETS * POSTERIOR_TARGETS];  /* F^H Y Y^H F */
    double fit;   /* ln of the likelihood times the levels' prior */
    double total; /* and times the places' prior */
} DensityPoint;

/* For `count` <= POSTERIOR_TARGETS. It points to the statistics and the grid. */
MUST_CHECK Status density_create(Arena *scratch, const BlockStatistics *statistics,
                                 const SearchGrid *grid, size_t count, Density *density);

/* ln of the prior of one direction: 0 in the sector, low on a rim around it, -infinity beyond. */
double density_of_place(const SearchGrid *grid, Direction at);

/* The point at a draw, already weighed. Its buffers live in the scratch arena. */
MUST_CHECK Status density_point_create(Arena *scratch, const Density *density, const Draw *draw,
                                       DensityPoint *point);

/* Put target k somewhere else. `fit` and `total` are stale until density_weigh. */
void density_move(const Density *density, size_t k, Direction at, DensityPoint *point);
void density_weigh(const Density *density, DensityPoint *point);

/* energies [count]: what each target's amplitudes are expected to hold in all snapshots. */
void density_energies(const Density *density, const DensityPoint *point, double *energies);

/* How far the amplitudes of any two targets are from independent. If they are, each pair's figure
 * exceeds x with a chance of exp(-x) at most. */
double density_coherence(const Density *density, const DensityPoint *point);
