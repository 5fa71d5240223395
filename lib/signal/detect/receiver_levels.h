/* The noise level of each receiver in a frame. CFAR's threshold assumes channels of equal noise, so
 * where the receivers differ their powers are weighted before they are summed. */
#pragma once

#include "lib/signal/detect/range_doppler.h"

typedef struct {
    const double *weights; /* [receivers], with a mean of 1; NULL if the levels do not differ */
    double noise_ratio;    /* the noise of the plain sum over that of the weighted one */
} ReceiverLevels;

/* From a sample of the rows of complex64 signal [ranges, channels, pulses], which needs no
 * alignment. The weights lie in the arena. */
MUST_CHECK Status receiver_levels(Arena *arena, const Detector *detector, const void *signal,
                                  size_t ranges, ReceiverLevels *levels);
