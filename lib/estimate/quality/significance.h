/* F tests of whether each fitted target is real, or could have been made by noise or by the
 * antennas' errors. */
#pragma once

#include "lib/estimate/quality/mimo_ghosts.h"

/* One more target in some data, and the energies that decide whether it is there. */
typedef struct {
    double snapshots; /* that the data stand for */
    size_t count;     /* with it */
    double gain, residual;
    Noise noise;       /* as far as it is known apart from the residual */
    size_t companions; /* further targets that are added with it, and share the gain */
} Addition;

/* The chance, at most, that noise gains as much somewhere in the sector. It may exceed 1. */
double chance_of_gain(const TestSetup *setup, const Addition *addition);

/* Whether target k of `count` stands out from this noise alone; false if the noise is not known.
 * Beside what a poor fit leaves no target stands out, but that does not make it noise. */
bool exceeds_noise(const TestSetup *setup, const Assessment *assessment, size_t count, size_t k,
                   Noise noise);

/* Whether target k adds more to its beam than the noise's margin. */
bool clears_margin(const BlockStatistics *statistics, const Assessment *assessment, size_t k);

/* Assess a model on the whole block, after moving it to the nearest minimum if `refine`. The
 * details stay in the arena. */
MUST_CHECK Status assess(Arena *scratch, const BlockStatistics *statistics, Model *model,
                         bool refine, Assessment *assessment);

/* The same with `refine`, but a model whose targets would then cancel stays where it is. */
MUST_CHECK Status assess_apart(Arena *scratch, const BlockStatistics *statistics, Model *model,
                               Assessment *assessment);
