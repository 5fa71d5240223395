/* Deterministic maximum likelihood on the exact response. */
#pragma once

#include "lib/estimate/alias.h"
#include "lib/estimate/order.h"
#include "lib/estimate/start.h"

/* The details of an estimate. */
#define ML_DETAILS "std_theta_deg", "std_phi_deg", "std_u", "std_v", "power_db", "unexplained"

enum { USUAL_COUNTS = 8 };

typedef struct {
    SearchGrid grid;
    PairTable pairs;
    Aliases aliases;
    size_t targets, most;
    size_t measured; /* snapshots that a block stands for; 0 if that is not known */
    OrderTest order;
    double shares[USUAL_COUNTS][USUAL_COUNTS]; /* thresholds by signals and by targets so far */
} Ml;

MUST_CHECK Status ml_create(Arena *arena, const Radar *radar, const Sector *sector, Ml *ml);

/* Get ready for blocks of `snapshots`. Fails, naming the most, if they cannot identify `targets`.
 */
MUST_CHECK Status ml_expect(Ml *ml, size_t snapshots, size_t measured, size_t targets);

MUST_CHECK Status ml_run(Arena *scratch, const Ml *ml, const Snapshots *snapshots,
                         Estimates *estimates);
