/* A simulated block's "truth", and the "crb" that tb-crb attaches to it. No estimator reads them.
 */
#pragma once

#include "lib/radar/response.h"
#include "lib/signal/synth/synth.h"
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

/* Say in the header that the simulated noise has this covariance [rx, rx], times each block's
 * noise_variance. NULL stands for the radar's own. */
void truth_noise_encode(Header *header, const Complex *covariance);

/* The radar's response, whitened by the simulated noise: what the bounds follow from. */
MUST_CHECK Status truth_response(const Header *header, Response *response);

void crb_encode(Block *block, const Angles *bounds, size_t count);

/* What a block's bounds are for. */
typedef struct {
    const Response *response; /* NULL if none can be computed */
    Tolerance tolerance;
    Span span;        /* of the estimates: a line within a planar radar has an angle of its own */
    bool tells_theta; /* a line whose one angle is theta itself, by the sines map */
    bool takes_attached; /* tb-crb's bounds are on the same angles */
} Bounding;

/* The block's bounds [truth->count]: those attached, or else its own, if there is a response and
 * the truth has amplitudes; or else NaN. They are infinite if the directions cannot be identified.
 */
MUST_CHECK Status crb_of_block(Block *block, const Truth *truth, const Bounding *bounding,
                               Angles *bounds);
