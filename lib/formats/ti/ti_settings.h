/* What the commands of a TI radar's configuration set, in whichever language they were written. */
#pragma once

#include <stdint.h>

#include "lib/base/numbers.h"
#include "lib/base/text.h"

enum {
    TI_CHIPS = 4,
    TI_CHIP_TX = 3,
    TI_CHIP_RX = 4,
    TI_TX = TI_CHIPS * TI_CHIP_TX,
    TI_RX = TI_CHIPS * TI_CHIP_RX,
    TI_PROFILES = 4,
    TI_CHIRPS = 512
};

typedef struct {
    bool set;
    double start_ghz, idle_us, adc_start_us, ramp_end_us, mhz_per_us, samples, ksps;
    bool shifts_phase;
} TiProfile;

/* Masks have a bit for each antenna, counted through all chips. */
typedef struct {
    bool set, shifts_phase;
    unsigned profile, tx_mask, inverted;
    unsigned varies;   /* a bit for each chip */
    unsigned profiles; /* TI_PROFILES bits for each chip, of which that of its profile is set */
} TiChirp;

typedef struct {
    bool set;
    double first, last, loops, frames, period_ms;
} TiFrame;

typedef struct {
    TiProfile profiles[TI_PROFILES];
    TiChirp chirps[TI_CHIRPS];
    TiFrame frame;
    unsigned rx_mask;
    bool few_bits, real, swap_iq, interleaved;
    size_t lanes; /* 0 unless they are stated */
    double range_bias;
    size_t factor_count;
    Complex factors[TI_CHIP_TX * TI_CHIP_RX];
    Phrase refusal; /* the first thing that cannot be honoured */
} TiSettings;

/* Fails, calling the value `name`, unless it is a whole number from 0 to `most`. */
MUST_CHECK Status ti_whole(double value, unsigned most, const char *name, unsigned *whole);

/* Note what cannot be honoured, and let the reading go on. `what` is copied. */
void ti_refuse(TiSettings *settings, const char *what);

/* The commands. `chips` has a bit for each chip that a command is for. They fail if an index or a
 * mask is no whole number in its range. */

MUST_CHECK Status ti_set_receivers(TiSettings *settings, unsigned chips, double mask);
MUST_CHECK Status ti_set_adc(TiSettings *settings, double bits, double format);
MUST_CHECK Status ti_set_profile(TiSettings *settings, double id, TiProfile profile);

/* numbers: first, last, profile, four variations, and the transmitters' mask. */
MUST_CHECK Status ti_set_chirps(TiSettings *settings, unsigned chips, const double numbers[8]);

/* Give chirps `first` to `last` a phase, in turns, on the transmitters of each chip. */
MUST_CHECK Status ti_set_phases(TiSettings *settings, unsigned chips, double first, double last,
                                const double turns[TI_CHIP_TX]);

/* The three languages: the SDK's command line, and mmWave Studio's JSON and Lua. A script can ask
 * which `part`, such as 1843, it runs on. */
MUST_CHECK Status ti_parse_commands(const char *text, TiSettings *settings);
MUST_CHECK Status ti_parse_json(const char *text, TiSettings *settings);
MUST_CHECK Status ti_run_script(const char *text, unsigned part, TiSettings *settings);
