/* What the fuzzers of TI's three languages share. */
#pragma once

#include "lib/formats/ti/ti_config.h"
#include "tests/fuzz/fuzz.h"

static inline void try_configuration(const uint8_t *data, size_t size, TiLanguage language)
{
    TiConfig config;
    if (ti_config_parse((const char *)data, size, language, 1843, &config) != TB_OK)
        return;
    HOLDS(config.tx.count <= TI_TX && config.rx.count <= TI_RX);
    HOLDS(config.samples > 0 && config.capture.loops > 0 && config.chirp_slope > 0);
    for (size_t m = 0; m < config.tx.count; m++)
        HOLDS(config.tx.at[m] < TI_TX);
}
