/* A simulated block's "truth", and the "crb" that tb-crb attaches to it. No estimator reads them.
 */
#pragma once

#include "lib/radar/response.h"
#include "lib/signal/synth.h"
#include "protocol/schema/block.h"

typedef struct {
    double snr_db, noise_variance;
    size_t count, pulses;
    Angles angles[LIMIT_TARGETS];
    const Complex *amplitudes; /* P [count, pulses]; NULL if not given */
} Truth;

void truth_encode(Block *block, const Targets *targets, double snr_db, double noise_variance,
                  const Complex *amplitudes, size_t pulses);

/* Fails if the block has none. */
MUST_CHECK Status truth_decode(Block *block, Truth *truth);

void crb_encode(Block *block, const Angles *bounds, size_t count);

/* The block's bounds [truth->count]: those attached, or else its own from the truth, if `response`
 * is not NULL and the truth has amplitudes; or else NaN. */
MUST_CHECK Status crb_of_block(Block *block, const Truth *truth, const Response *response,
                               Angles *bounds);
