/* Deterministic maximum likelihood on the exact response, or from there the posterior mean. */
#pragma once

#include "lib/estimate/quality/block_statistics.h"
#include "lib/estimate/search/near_field_search.h"

/* The details of an estimate. */
#define ML_DETAILS                                                                                 \
    "std_theta_deg", "std_phi_deg", "std_u", "std_v", "power_db", "unexplained", "correlation_uv"

#define PRIOR_NAMES "none|sector"
typedef enum { PRIOR_NONE, PRIOR_SECTOR } Prior;

typedef struct {
    SearchSpace space;
    NearField near_field;
    TestSetup setup;
    Prior prior;
    size_t targets, most;
} Ml;

/* *ml must stay where it is. */
MUST_CHECK Status ml_create(Arena *arena, const Radar *radar, const FieldOfView *view, Prior prior,
                            Ml *ml);

/* Get ready for blocks of `snapshots`. Fails, naming the most, if they cannot identify `targets`.
 * The arguments are those of setup_expect. */
MUST_CHECK Status ml_expect(Ml *ml, size_t snapshots, size_t measured, size_t targets);

/* One block's estimates, with their flags and ML_DETAILS. A count may find none. */
MUST_CHECK Status ml_run(Arena *scratch, const Ml *ml, const Snapshots *snapshots,
                         Estimates *estimates);
