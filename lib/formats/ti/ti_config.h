/* A TI radar's configuration, as far as it bears on the samples. */
#pragma once

#include "lib/formats/ti/ti_settings.h"
#include "lib/radar/radar.h"

/* Antennas by their numbers on the board. */
typedef struct {
    size_t count;
    size_t at[TI_RX];
} TiAntennas;

typedef struct {
    double frequency, chirp_slope, sample_rate, chirp_period;
    size_t samples;
    Code code;
    TiAntennas tx, rx;   /* none if the chirps follow no code of ours, or no receivers are set */
    Capture capture;     /* without its factors */
    size_t factor_count; /* 0 if all are 1 */
    Complex factors[TI_CHIP_TX * TI_CHIP_RX]; /* [antenna, TI_CHIP_RX], by their numbers */
} TiConfig;

typedef enum { TI_COMMANDS, TI_JSON, TI_SCRIPT } TiLanguage;

/* `part` is the chip's number, such as 1843, or 0. What cannot be honoured is refused by name. */
MUST_CHECK Status ti_config_parse(const char *bytes, size_t size, TiLanguage language,
                                  unsigned part, TiConfig *config);

/* The same for a file, whose name or content tells the language. */
MUST_CHECK Status ti_config_read(const char *path, unsigned part, TiConfig *config);
