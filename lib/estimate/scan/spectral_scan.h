/* Spectral search. MUSIC, Capon and Bartlett all rise with |W^H f|^2 for the unit response f, and
 * differ only in W and in how that is shown. */
#pragma once

#include "lib/estimate/quality/block_statistics.h"
#include "lib/estimate/search/near_field_search.h"

#define SCAN_METHODS "music|capon|bartlett"

typedef enum { SCAN_MUSIC, SCAN_CAPON, SCAN_BARTLETT } ScanMethod;

typedef struct {
    ScanMethod method;
    double loading; /* Capon adds this share of the mean channel power to the diagonal */
    SearchSpace space;
    NearField near_field;
    TestSetup setup;
    size_t targets;
} Scan2d;

/* A grid for a map is finer than one for finding peaks. *scan must stay where it is. */
MUST_CHECK Status scan_create(Arena *arena, const Radar *radar, const FieldOfView *view,
                              ScanMethod method, double loading, bool for_map, Scan2d *scan);

/* As ml_expect. */
MUST_CHECK Status scan_expect(Scan2d *scan, size_t snapshots, size_t measured, size_t targets);

/* The highest peaks, refined off the grid. The detail of each is the spectrum there, in dB. */
MUST_CHECK Status scan_run(Arena *scratch, const Scan2d *scan, const Snapshots *snapshots,
                           Estimates *estimates);

/* The spectrum in dB at every node of the grid; NaN outside the sector. */
MUST_CHECK Status scan_map(Arena *scratch, const Scan2d *scan, const Snapshots *snapshots,
                           double *map);
