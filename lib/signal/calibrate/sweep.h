/* A sweep: one source seen from known directions, each time with an unknown amplitude. */
#pragma once

#include "lib/radar/response.h"

/* A fit is judged on each of so many folds in turn, having been made without it. */
enum { SWEEP_FOLDS = 5, NO_FOLD = SWEEP_FOLDS };

typedef struct {
    Direction direction;
    double range; /* as response_at_range takes it */
    double energy;
    size_t row;    /* the caller's name for it */
    double weight; /* this and the fold are set by sweep_prepare */
    size_t fold;
} Observation;

typedef struct {
    size_t count, channels;
    Observation *at;
    Complex *signatures; /* [count, channels], each of norm 1 */
    size_t distinct;     /* directions that the array can tell apart; set by sweep_prepare */
} SourceSweep;

/* signature [channels]: the strongest signal in snapshots [channels, pulses]; *share is its part of
 * the energy. */
MUST_CHECK Status sweep_signature(Arena *scratch, const Complex *snapshots, size_t channels,
                                  size_t pulses, Complex *signature, double *share);

/* Weigh the observations, and deal the directions to the folds. */
MUST_CHECK Status sweep_prepare(Arena *scratch, Span span, SourceSweep *sweep);

/* f [count, channels]: the response to each observation. `work` is as response.h says. */
void sweep_steer(const SourceSweep *sweep, const Response *response, Complex *work, Complex *f);

/* The share of the energy of y, which is 1, that no multiple of f explains. */
double misfit_of(const Complex *f, const Complex *y, size_t size);

/* The sweep as one part of the radar sees it: y ~ s f, for each observation with its own s. */
typedef struct {
    const SourceSweep *sweep;
    size_t size;
    const Complex *y, *f; /* [observations, size]; each y has norm 1 */
} Pairs;

/* Fit y ~ s diag(gains) f to the observations outside a fold; gains [size] get a mean power of 1.
 * Returns the mean misfit on them. `work` holds 3 * size numbers. */
double pairs_fit_gains(const Pairs *pairs, size_t left_out, Complex *work, Complex *gains);
