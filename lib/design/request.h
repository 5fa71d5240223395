/* From what the user asked for to weights, their measured summary, and any doubts about them. */
#pragma once

#include "lib/design/minimax.h"
#include "lib/design/summary.h"

#define OBJECTIVE_NAMES "power|sidelobe|error|squares"

typedef enum { OBJECTIVE_POWER, OBJECTIVE_SIDELOBE, OBJECTIVE_ERROR, OBJECTIVE_SQUARES } Objective;

typedef struct {
    Objective objective;
    Goal goal;
    Method method;
    double grid_step;    /* degrees of a fixed grid; 0 for whole regions */
    bool error_may_rise; /* its bound is only the default, and gives way to the radar's tolerance */
} Request;

typedef struct {
    bool given, solved; /* the weights came with the design; a minimax problem was solved */
    Request request;    /* with the default bounds filled in */
    Optimum optimum;
    Directions grids[REGIONS]; /* of a fixed grid */
    Summary summary;
    double distance_db; /* of phases: how far the objective is above the convex bound; or NaN */
    Phrase doubts[4];   /* sentences for warnings, or empty */
    Phrase remarks[2];  /* likewise for what is merely worth knowing */
} Outcome;

/* Computes design->weights in the arena, unless they are set, and measures them either way. */
MUST_CHECK Status request_solve(Arena *arena, const Request *request,
                                const DesignGeometry *geometry, Design *design, Outcome *outcome);
