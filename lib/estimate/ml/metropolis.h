/* Draws from the posterior, by a Metropolis chain that always starts from the same seed. */
#pragma once

#include "lib/estimate/ml/posterior_density.h"

typedef struct {
    size_t count;
    Draw *draws;        /* [count], in the arena */
    Draw likeliest;     /* of all that the chain has visited */
    double best_fit;    /* its DensityPoint.fit */
    double best_inside; /* the highest with no target on the rim; -infinity if there was none */
} Sample;

/* `start` must have a prior above 0. `information` is that of manifold_information there, over
 * half the noise variance: it only sets the size of the first steps. */
MUST_CHECK Status chain_sample(Arena *scratch, const Density *density, const Draw *start,
                               const Complex *information, Sample *sample);

/* The highest DensityPoint.fit that any levels give to the directions of `draw`. */
MUST_CHECK Status chain_fit_levels(Arena *scratch, const Density *density, const Draw *draw,
                                   double *fit);

/* Targets have no names. order [count]: which of `draw` stands for each of `reference`, so that
 * the sum of the squared distances is least. */
void draw_match(size_t count, const Draw *reference, const Draw *draw, size_t *order);

/* Put each of draws [total] in that order. */
void draws_align(size_t count, const Draw *reference, Draw *draws, size_t total);
