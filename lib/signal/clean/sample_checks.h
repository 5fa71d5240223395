/* Checks a recording for clipping, dead channels and other signs that it is not what its user
 * thinks. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"
#include "lib/base/text.h"

/* A block as it was recorded: [ranges, channels, pulses, samples]. */
typedef struct {
    Complex32 *data;
    size_t ranges, channels, pulses, samples;
} Cube;

static inline size_t cube_count(const Cube *cube)
{
    return cube->ranges * cube->channels * cube->pulses * cube->samples;
}

/* Whether the numbers look like signed 16-bit samples that were read as unsigned. */
bool looks_wrapped(const Cube *cube);

typedef enum { DOUBT_CLIPPED, DOUBT_DEAD, DOUBT_TURNED, DOUBT_COVARIANCE, DOUBTS } Doubt;

/* A sentence for a warning about each doubt, or an empty one. `beats` says that the samples are
 * FMCW. */
MUST_CHECK Status samples_check(Arena *scratch, const Cube *cube, bool beats,
                                Phrase doubts[DOUBTS]);
