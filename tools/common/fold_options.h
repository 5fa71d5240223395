/* The options of tb-fold that tb-lut --build must be given too. */
#pragma once

#include "lib/cli/options.h"
#include "tools/common/radar_values.h"

#define SMOOTHING_OPTIONS(fold, ...)                                                               \
    {"smooth",                                                                                     \
     "AxB",                                                                                        \
     "Spatial smoothing: every subarray of A by B elements (just A for a line) becomes a "         \
     "snapshot of its own.",                                                                       \
     .parse = parse_size,                                                                          \
     .target = (fold)->smooth,                                                                     \
     __VA_ARGS__},                                                                                 \
    {                                                                                              \
        "forward-backward", NULL,                                                                  \
            "Add every snapshot reversed and conjugated. The receivers then count as snapshots "   \
            "too.",                                                                                \
            .flag = &(fold)->forward_backward, __VA_ARGS__                                         \
    }
