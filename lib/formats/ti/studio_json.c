/* The .mmwave.json of mmWave Studio. */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "lib/formats/ti/ti_settings.h"

/* A list of one is sometimes saved as a bare object. */
static size_t item_count(const json_t *list)
{
    return json_is_object(list) ? json_object_size(list) > 0 : json_array_size(list);
}

static const json_t *item(const json_t *list, size_t index)
{
    return json_is_object(list) ? list : json_array_get(list, index);
}

/* numbers [one for each of "a|b"]. Masks are hexadecimal strings. */
static Status read_numbers(const json_t *object, const char *keys, double *numbers)
{
    for (int i = 0; choice_name(keys, i).text[0]; i++) {
        const Phrase key = choice_name(keys, i);
        const json_t *const field = json_object_get(object, key.text);
        const char *const text = json_string_value(field);
        char *end = NULL;
        numbers[i] = text ? strtod(text, &end) : json_number_value(field);
        if (!field)
            return FAIL(TB_BAD_DATA, "%s is missing: save the file again from mmWave Studio",
                        key.text);
        if (text ? end == text || *end || !isfinite(numbers[i]) : !json_is_number(field))
            return FAIL(TB_BAD_DATA, "%s is no number", key.text);
    }
    return TB_OK;
}

static Status read_profile(const json_t *fields, TiSettings *settings)
{
    double at[9] = {0};
    TRY(read_numbers(fields,
                     "profileId|startFreqConst_GHz|idleTimeConst_usec|adcStartTimeConst_usec|"
                     "rampEndTime_usec|freqSlopeConst_MHz_usec|numAdcSamples|digOutSampleRate",
                     at));
    if (json_object_get(fields, "txPhaseShifter"))
        TRY(read_numbers(fields, "txPhaseShifter", at + 8));
    return ti_set_profile(
        settings, at[0],
        (TiProfile){true, at[1], at[2], at[3], at[4], at[5], at[6], at[7], at[8] != 0});
}

/* Two bits for each transmitter: its phase while it is off, and while it is on. */
static Status read_binary_phases(const json_t *fields, unsigned chip, TiSettings *settings)
{
    double at[3] = {0}, turns[TI_CHIP_TX];
    unsigned bits = 0;
    TRY(read_numbers(fields, "chirpStartIdx|chirpEndIdx|constBpmVal", at));
    TRY(ti_whole(at[2], (1 << 2 * TI_CHIP_TX) - 1, "constBpmVal", &bits));
    for (unsigned m = 0; m < TI_CHIP_TX; m++)
        turns[m] = 0.5 * (bits >> (2 * m + 1) & 1);
    return ti_set_phases(settings, chip, at[0], at[1], turns);
}

static Status read_lists(const json_t *rf, unsigned chip, TiSettings *settings)
{
    const json_t *list = json_object_get(rf, "rlProfiles");
    for (size_t i = 0; i < item_count(list); i++)
        TRY(status_at(read_profile(json_object_get(item(list, i), "rlProfileCfg_t"), settings),
                      "rlProfileCfg_t"));
    list = json_object_get(rf, "rlChirps");
    for (size_t i = 0; i < item_count(list); i++) {
        double at[8] = {0};
        TRY(status_at(
            read_numbers(
                json_object_get(item(list, i), "rlChirpCfg_t"),
                "chirpStartIdx|chirpEndIdx|profileId|startFreqVar_MHz|freqSlopeVar_KHz_usec|"
                "idleTimeVar_usec|adcStartTimeVar_usec|txEnable",
                at),
            "rlChirpCfg_t"));
        TRY(ti_set_chirps(settings, chip, at));
    }
    list = json_object_get(rf, "rlBpmChirps");
    for (size_t i = 0; i < item_count(list); i++)
        TRY(status_at(
            read_binary_phases(json_object_get(item(list, i), "rlBpmChirpCfg_t"), chip, settings),
            "rlBpmChirpCfg_t"));
    if (item_count(json_object_get(rf, "rlRfPhaseShiftCfgs")) > 0)
        ti_refuse(settings, "phase shifts from chirp to chirp (rlRfPhaseShiftCfgs)");
    return TB_OK;
}

static Status read_capture(const json_t *capture, TiSettings *settings)
{
    const json_t *const format = json_object_get(capture, "rlDevDataFmtCfg_t");
    const json_t *const lanes = json_object_get(capture, "rlDevLaneEnable_t");
    double at[2] = {0};
    unsigned mask = 0;
    if (format) {
        TRY(read_numbers(format, "iqSwapSel|chInterleave", at));
        settings->swap_iq = at[0] != 0;
        settings->interleaved = at[1] == 0;
    }
    if (lanes) {
        TRY(read_numbers(lanes, "laneEn", at));
        TRY(ti_whole(at[0], (1 << TI_CHIP_RX) - 1, "lanes' mask", &mask));
        settings->lanes = (size_t)__builtin_popcount(mask);
    }
    return TB_OK;
}

static Status read_device(const json_t *device, size_t position, TiSettings *settings)
{
    const json_t *const rf = json_object_get(device, "rfConfig");
    const char *const waveform = json_string_value(json_object_get(rf, "waveformType"));
    double at[5] = {(double)position};
    unsigned id = 0;
    if (waveform && (strstr(waveform, "advanced") || strstr(waveform, "continuous"))) {
        ti_refuse(settings, waveform[0] == 'c' ? "a continuous wave (waveformType)"
                                               : "subframes (waveformType)");
        return TB_OK;
    }
    if (json_object_get(device, "mmWaveDeviceId"))
        TRY(read_numbers(device, "mmWaveDeviceId", at));
    TRY(ti_whole(at[0], TI_CHIPS - 1, "mmWaveDeviceId", &id));
    TRY(read_numbers(json_object_get(rf, "rlChanCfg_t"), "rxChannelEn", at));
    TRY(ti_set_receivers(settings, 1U << id, at[0]));
    TRY(read_numbers(json_object_get(json_object_get(rf, "rlAdcOutCfg_t"), "fmt"),
                     "b2AdcBits|b2AdcOutFmt", at));
    TRY(ti_set_adc(settings, at[0], at[1]));
    TRY(read_lists(rf, 1U << id, settings));
    TRY(status_at(read_numbers(json_object_get(rf, "rlFrameCfg_t"),
                               "chirpStartIdx|chirpEndIdx|numLoops|numFrames|framePeriodicity_msec",
                               at),
                  "rlFrameCfg_t"));
    if (id == 0) /* the others follow its trigger */
        settings->frame = (TiFrame){true, at[0], at[1], at[2], at[3], at[4]};
    return read_capture(json_object_get(device, "rawDataCaptureConfig"), settings);
}

Status ti_parse_json(const char *text, TiSettings *settings)
{
    json_error_t error = {0};
    json_t *const root = json_loads(text, JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &error);
    if (!root)
        return FAIL(TB_BAD_DATA, "line %d is not JSON: %s", error.line, error.text);
    const json_t *const devices = json_object_get(root, "mmWaveDevices");
    Status status = TB_OK;
    if (item_count(devices) == 0)
        status = FAIL(TB_BAD_DATA,
                      "it has no mmWaveDevices: give the .mmwave.json, not the .setup.json");
    for (size_t i = 0; status == TB_OK && i < item_count(devices); i++)
        status = status_at(read_device(item(devices, i), i, settings), "device %zu", i);
    json_decref(root);
    return status;
}
