/* Seeded random numbers, from the SplitMix64 generator. */
#pragma once

#include "lib/base/numbers.h"

typedef struct {
    uint64_t state;
} Random;

/* A generator that depends on nothing but the two numbers. */
Random random_create(uint64_t seed, uint64_t stream);

uint64_t random_bits(Random *random);

/* In [0, 1). */
double random_uniform(Random *random);

/* Circular Gaussian with E|z|^2 = 1. */
Complex random_gaussian(Random *random);
