/* How a radar's own configuration says that its samples were stored. */
#pragma once

#include "lib/base/numbers.h"

#define CAPTURE_LAYOUTS "none|dca1000|dca1000-4lane|cascade"

/* With LAYOUT_NONE there was no configuration, and nothing else is set. */
typedef enum { LAYOUT_NONE, LAYOUT_TWO_LANES, LAYOUT_FOUR_LANES, LAYOUT_CASCADE } CaptureLayout;

typedef struct {
    CaptureLayout layout;
    bool real, swap_iq;
    size_t loops, frames;   /* frames is 0 if they go on without end */
    double frame_period;    /* seconds */
    double range_bias;      /* metres, by which every range seems too long */
    const Complex *factors; /* [waveforms, rx] that the samples are to be multiplied by; or NULL */
} Capture;
