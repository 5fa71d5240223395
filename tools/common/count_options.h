/* How many targets to look for, as the estimators take it. */
#pragma once

#include "lib/cli/options.h"
#include "tools/common/radar_values.h"

#define TARGETS_OPTION(count)                                                                      \
    {                                                                                              \
        "targets", "auto|K",                                                                       \
            "How many targets each block, or each entry of a batch, holds. auto counts those "     \
            "that stand above the noise and the hardware's errors, and takes a detected cell to "  \
            "hold at least one.",                                                                  \
            .fallback = "auto", .parse = parse_target_count, .target = (count)                     \
    }
