/* What a fit leaves, and which of its targets are real.
 *
 * Noise fills all pulses alike. An error of the model goes with the targets, so it stays within the
 * span of their amplitudes. The residual inside that span, against the one outside, therefore
 * measures the model's error, with nothing known of the noise. */
#pragma once

#include "lib/estimate/evidence.h"

/* One more target in some data, and the energies that decide whether it is there. */
typedef struct {
    double snapshots; /* that the data stand for */
    size_t count;     /* with it */
    double gain, residual;
    Noise noise;       /* as far as it is known apart from the residual */
    size_t companions; /* further targets that are added with it, and share the gain */
} Addition;

/* The numbers that `count` targets leave free in so many snapshots. */
double freedom_left(const Setting *setting, double snapshots, size_t count);

/* The chance, at most, that noise gains as much somewhere in the sector. It may exceed 1. */
double chance_of_gain(const Setting *setting, const Addition *addition);

/* A target with less than this share of the explained energy may be a ghost of a stronger one. */
double ghost_share(const Setting *setting);

/* An error of the model leaves much behind beside its ghost; a real target this many times less. */
#define DWARFING 10

typedef struct {
    FitDetails fit;
    double freedom;                /* of the residual */
    double inside, inside_freedom; /* its part within the span of the amplitudes */
    double variance;               /* of the noise, as far as the residual and a detector tell it */
    bool separable;                /* the noise can be told from the model's error */
    double misfit;                 /* the energy of that error; 0 unless it is significant */
    bool white;                    /* a test that could have failed shows only noise */
    double gains[LIMIT_TARGETS];   /* what would be lost without each target */
    uint64_t weak;                 /* a bit for each that noise or the model's error could make */
    uint64_t independent;          /* and for each that has a signal of its own */
} Assessment;

/* Whether any of the `count` targets has no signal of its own. */
static inline bool shares_signals(const Assessment *assessment, size_t count)
{
    return (size_t)__builtin_popcountll(assessment->independent) < count;
}

/* Whether target k of `count` stands out from this noise alone; false if the noise is not known.
 * Beside what a poor fit leaves no target stands out, but that does not make it noise. */
bool exceeds_noise(const Setting *setting, const Assessment *assessment, size_t count, size_t k,
                   Noise noise);

/* Assess a model on the whole block, after moving it to the nearest minimum if `refine`. The
 * details stay in the arena. */
MUST_CHECK Status assess(Arena *scratch, const Evidence *evidence, Model *model, bool refine,
                         Assessment *assessment);
