/* The options that describe targets and noise, which tb-synth, tb-crb and tb-bias share. */
#pragma once

#include "lib/cli/options.h"
#include "lib/signal/synth/synth.h"
#include "tools/common/radar_values.h"

#define TARGET_OPTION(targets, form, help, ...)                                                    \
    {                                                                                              \
        "target", form, help, .parse = parse_target, .target = (targets), .repeats = true,         \
                              __VA_ARGS__                                                          \
    }

#define NOISE_OPTIONS(pulses, sweep)                                                               \
    {"pulses",          "Q",      "Pulses in a block.", .fallback = "8",                           \
     .count = (pulses), .min = 1, .max = LIMIT_PULSES},                                            \
        {"snr",                                                                                    \
         "DB|RANGE|inf",                                                                           \
         "The expected signal energy over noise energy after the matched filter, all targets and " \
         "channels together. It does not depend on the scale of E.",                               \
         .fallback = "20",                                                                         \
         .parse = parse_sweep,                                                                     \
         .target = (sweep)},                                                                       \
    {                                                                                              \
        "input-snr", "DB|RANGE",                                                                   \
            "The power of a 0 dB target over the noise variance, with E scaled to unit power. It " \
            "compares designs at equal transmit power.",                                           \
            .parse = parse_sweep, .target = (sweep), .excludes = "snr"                             \
    }

/* Fails if a target has a range or a Doppler shift, which this tool would ignore. */
static inline Status targets_check_plain(const Targets *targets)
{
    for (size_t k = 0; k < targets->count; k++)
        if (targets->at[k].range != 0 || targets->at[k].steady)
            return FAIL(TB_BAD_USAGE, "--target: a range and a speed have no effect here");
    return TB_OK;
}
