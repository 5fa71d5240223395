/* Splits the residual of a fit into noise and the error of the model.
 *
 * Noise fills all pulses alike. An error of the model goes with the targets, so it stays within the
 * span of their amplitudes. The residual inside that span, against the one outside, therefore
 * measures the model's error, with nothing known of the noise. */
#pragma once

#include "lib/estimate/quality/block_statistics.h"

/* The numbers that `count` targets leave free in so many snapshots. */
double freedom_left(const TestSetup *setup, double snapshots, size_t count);

typedef struct {
    FitDetails fit;
    double freedom;                /* of the residual */
    double inside, inside_freedom; /* its part within the span of the amplitudes */
    double variance;               /* of the noise, as far as the residual and a detector tell it */
    bool separable;                /* the noise can be told from the model's error */
    double misfit;                 /* the energy of that error; 0 unless it is significant */
    bool white;                    /* a test that could have failed shows only noise */
    double exposed; /* the energy that the antennas' errors act on: the explained, undimmed by
                       whitening */
    double gains[LIMIT_TARGETS]; /* what would be lost without each target */
    uint64_t weak;               /* a bit for each that noise or the model's error could make */
    uint64_t independent;        /* and for each that has a signal of its own */
} Assessment;

/* Whether any of the `count` targets has no signal of its own. */
static inline bool shares_signals(const Assessment *assessment, size_t count)
{
    return (size_t)__builtin_popcountll(assessment->independent) < count;
}

/* Fill in what the assessment says of the residual. Its `fit` must be that of the model. */
MUST_CHECK Status residual_analyse(Arena *scratch, const BlockStatistics *statistics,
                                   const Model *model, Assessment *result);
