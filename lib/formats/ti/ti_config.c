#include "lib/formats/ti/ti_config.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/formats/table/text_encoding.h"
#include "lib/io/input.h"

#define INSTEAD                                                                                    \
    ": describe one kind of chirp with tb-radar's options, and give tb-import just those chirps"

static Status refuse(const char *what)
{
    return FAIL(TB_BAD_DATA, "it has %s, which cannot be honoured" INSTEAD, what);
}

static TiAntennas antennas_of(unsigned mask)
{
    TiAntennas antennas = {0};
    for (size_t i = 0; i < TI_RX; i++)
        if (mask >> i & 1)
            antennas.at[antennas.count++] = i;
    return antennas;
}

static bool keeps_to_profile(const TiChirp *chirp, unsigned profile)
{
    unsigned on_all_chips = 0;
    for (unsigned chip = 0; chip < TI_CHIPS; chip++)
        on_all_chips |= 1U << (chip * TI_PROFILES + profile);
    return (chirp->profiles & ~on_all_chips) == 0;
}

static Status check_chirps(const TiChirp *chirps, size_t count, unsigned first)
{
    for (size_t v = 0; v < count; v++) {
        if (!chirps[v].set)
            return FAIL(TB_BAD_DATA, "the frame uses chirp %zu, which is not configured",
                        first + v);
        if (!keeps_to_profile(&chirps[v], chirps[0].profile))
            return refuse("several profiles in a frame");
        if (chirps[v].varies)
            return refuse("chirps that vary in frequency, slope or timing");
        if (chirps[v].shifts_phase)
            return FAIL(TB_BAD_DATA,
                        "it has phase shifts from chirp to chirp, which cannot be honoured: "
                        "describe the radar with options, and --code ddma if they are even steps");
        if (chirps[v].tx_mask == 0)
            return refuse("a chirp without a transmitter");
    }
    return TB_OK;
}

/* The chirps take turns, or all have the same transmitters with a Hadamard matrix's signs. Several
 * that always send alike are one transmitter with a beam of its own. Else none is in use. */
static void find_code(const TiChirp *chirps, size_t count, TiConfig *config)
{
    const TiAntennas together = antennas_of(chirps[0].tx_mask);
    bool in_turn = count <= TI_TX, alike = in_turn;
    bool hadamard = together.count > 1 && (count & (count - 1)) == 0 && count >= together.count &&
                    count < 2 * together.count;
    for (size_t v = 0; v < count; v++) {
        const unsigned mask = chirps[v].tx_mask, inverted = chirps[v].inverted & mask;
        in_turn &= __builtin_popcount(mask) == 1 && inverted == 0;
        alike &= mask == chirps[0].tx_mask && inverted == 0;
        hadamard &= mask == chirps[0].tx_mask;
        for (size_t m = 0; m < together.count; m++)
            hadamard &=
                (inverted >> together.at[m] & 1) == (unsigned)__builtin_popcountll(m & v) % 2;
        if (v < TI_TX)
            config->tx.at[v] = (size_t)__builtin_ctz(mask);
    }
    config->tx.count = in_turn || alike ? count : 0;
    config->code = hadamard ? CODE_HADAMARD : CODE_TDM;
    if (hadamard)
        config->tx = together;
}

static Status set_timing(const TiProfile *profile, TiConfig *config)
{
    const double lowest_ghz = 20, highest_ghz = 300;
    unsigned samples = 0;
    if (!profile->set)
        return FAIL(TB_BAD_DATA, "the chirps use a profile that is not configured");
    if (profile->mhz_per_us < 0)
        return refuse("a falling chirp");
    if (profile->shifts_phase)
        return refuse("a profile that shifts the transmitters' phases");
    TRY(ti_whole(profile->samples, LIMIT_SAMPLES, "number of samples", &samples));
    if (samples == 0 || !(profile->start_ghz > lowest_ghz && profile->start_ghz < highest_ghz) ||
        !(profile->mhz_per_us > 0 && profile->ksps > 0 && profile->ramp_end_us > 0 &&
          profile->idle_us >= 0))
        return FAIL(
            TB_BAD_DATA,
            "the profile needs a start in GHz, and a slope, samples, rate and ramp above 0");
    const double sampled_us = 1e3 * samples / profile->ksps;
    config->samples = samples;
    config->chirp_slope = 1e12 * profile->mhz_per_us;
    config->sample_rate = 1e3 * profile->ksps;
    config->chirp_period = 1e-6 * (profile->idle_us + profile->ramp_end_us);
    config->frequency = 1e9 * profile->start_ghz +
                        1e6 * profile->mhz_per_us * (profile->adc_start_us + sampled_us / 2);
    return TB_OK;
}

static Status set_capture(const TiSettings *settings, TiConfig *config)
{
    const double longest_ms = 1e9, largest_bias = 1e3;
    const TiFrame *const frame = &settings->frame;
    unsigned loops = 0, frames = 0;
    TRY(ti_whole(frame->loops, LIMIT_PULSES, "number of loops", &loops));
    TRY(ti_whole(frame->frames, UINT32_MAX, "number of frames", &frames));
    if (loops == 0 || !(frame->period_ms > 0 && frame->period_ms < longest_ms) ||
        !(fabs(settings->range_bias) < largest_bias))
        return FAIL(TB_BAD_DATA,
                    "the frame needs loops and a period above 0, and a range bias in metres");
    if (settings->lanes != 0 && settings->lanes != 2 && settings->lanes != 4)
        return FAIL(TB_BAD_DATA, "it has %zu LVDS lanes, but only captures of 2 and 4 can be read",
                    settings->lanes);
    const bool four = settings->lanes ? settings->lanes == 4 : settings->interleaved;
    config->capture = (Capture){four ? LAYOUT_FOUR_LANES : LAYOUT_TWO_LANES,
                                settings->real,
                                settings->swap_iq && !settings->real,
                                loops,
                                frames,
                                1e-3 * frame->period_ms,
                                settings->range_bias};
    if (settings->rx_mask >> TI_CHIP_RX)
        config->capture.layout = LAYOUT_CASCADE;
    for (size_t i = 0; i < settings->factor_count; i++) {
        config->factors[i] = settings->factors[i];
        if (settings->factors[i] != 1)
            config->factor_count = settings->factor_count;
    }
    return TB_OK;
}

static Status resolve(const TiSettings *settings, TiConfig *config)
{
    unsigned first = 0, further = 0;
    if (settings->refusal.text[0])
        return refuse(settings->refusal.text);
    if (!settings->frame.set)
        return FAIL(TB_BAD_DATA, "it configures no frame (frameCfg, FrameConfig): give a whole "
                                 ".cfg, .mmwave.json or .lua");
    if (settings->few_bits)
        return FAIL(TB_BAD_DATA,
                    "it has samples of 12 or 14 bits, which cannot be honoured: capture with 16");
    TRY(ti_whole(settings->frame.first, TI_CHIRPS - 1, "frame's first chirp", &first));
    TRY(ti_whole(settings->frame.last - first, TI_CHIRPS - 1 - first,
                 "frame's last chirp less its first", &further));
    const TiChirp *const chirps = settings->chirps + first;
    const size_t count = further + 1;
    *config = (TiConfig){.rx = antennas_of(settings->rx_mask)};
    TRY(check_chirps(chirps, count, first));
    find_code(chirps, count, config);
    TRY(set_timing(&settings->profiles[chirps[0].profile], config));
    return set_capture(settings, config);
}

static Status parse_text(const char *text, TiLanguage language, unsigned part, TiConfig *config)
{
    TiSettings settings = {0};
    if (language == TI_JSON)
        TRY(ti_parse_json(text, &settings));
    else if (language == TI_SCRIPT)
        TRY(ti_run_script(text, part, &settings));
    else
        TRY(ti_parse_commands(text, &settings));
    return resolve(&settings, config);
}

Status ti_config_parse(const char *bytes, size_t size, TiLanguage language, unsigned part,
                       TiConfig *config)
{
    Buffer text = {0};
    Status status = text_decode(bytes, size, language == TI_COMMANDS, &text);
    if (status == TB_OK)
        status = parse_text(buffer_text(&text), language, part, config);
    buffer_destroy(&text);
    return status;
}

static TiLanguage language_of(const char *path, const char *text)
{
    if (text_ends_with(path, ".cfg"))
        return TI_COMMANDS;
    if (text_ends_with(path, ".json") || strstr(text, "\"mmWaveDevices\""))
        return TI_JSON;
    return text_ends_with(path, ".lua") || strstr(text, "ar1.") ? TI_SCRIPT : TI_COMMANDS;
}

Status ti_config_read(const char *path, unsigned part, TiConfig *config)
{
    Buffer bytes = {0};
    Status status = input_whole(path, LIMIT_TEXT_BYTES, &bytes);
    if (status == TB_OK) {
        const char *const text = buffer_text(&bytes);
        status = status_at(ti_config_parse(text, bytes.size, language_of(path, text), part, config),
                           "%s", path);
    }
    buffer_destroy(&bytes);
    return status;
}
