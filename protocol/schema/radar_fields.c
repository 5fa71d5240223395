#include "protocol/schema/radar_fields.h"

#include "protocol/schema/capture_fields.h"
#include "protocol/schema/hardware_fields.h"

static const char *const setting_keys[] = {"frequency", "chirp_slope", "sample_rate",
                                           "chirp_period"};

static Status decode_array(Arena *arena, const Value *fields, const char *key, Array *array)
{
    size_t shape[2] = {0, 2};
    TRY(field_reals(arena, fields, key, shape, &array->xy));
    array->count = shape[0];
    return TB_OK;
}

static Status decode_tolerance(const Value *fields, Tolerance *tolerance)
{
    if (!fields)
        return TB_OK;
    tolerance->stated = true;
    TRY(fields_required(fields, "gain_db|phase_deg"));
    TRY(field_number(fields, "gain_db", &tolerance->gain_db));
    return field_number(fields, "phase_deg", &tolerance->phase_deg);
}

Status noise_covariance_decode(Arena *arena, const Value *fields, const char *key, size_t receivers,
                               const Complex **covariance)
{
    Whitener trial;
    TRY(field_complexes(arena, fields, key, (size_t[]){receivers, receivers}, covariance));
    const ArenaMark mark = arena->top;
    TRY(whitener_create(arena, *covariance, receivers, &trial));
    arena_rewind(arena, mark);
    return TB_OK;
}

Value noise_covariance_encode(Arena *arena, const Complex *covariance, size_t receivers)
{
    return matrix_encode(arena, DTYPE_C16, "rx", receivers, "other", receivers, covariance);
}

static Status decode_noise(Arena *arena, const Value *fields, Radar *radar)
{
    if (!fields)
        return TB_OK;
    TRY(fields_required(fields, "covariance"));
    TRY(field_count(fields, "snapshots", (size_t)1 << 50, &radar->noise.snapshots));
    return noise_covariance_decode(arena, fields, "covariance", radar->rx.count,
                                   &radar->noise.covariance);
}

static void encode_noise(Map *fields, const Radar *radar)
{
    if (!radar->noise.covariance)
        return;
    Map noise = map_from(fields->arena, NULL);
    map_set(&noise, "covariance",
            noise_covariance_encode(fields->arena, radar->noise.covariance, radar->rx.count));
    if (radar->noise.snapshots > 0)
        map_set(&noise, "snapshots", value_count(radar->noise.snapshots));
    map_set(fields, "noise", noise.value);
}

static Status decode_settings(Arena *arena, const Value *fields, Radar *radar)
{
    double *const settings[] = {&radar->frequency, &radar->chirp_slope, &radar->sample_rate,
                                &radar->chirp_period};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        TRY(field_number(fields, setting_keys[i], settings[i]));
    int sign = 0;
    TRY(field_choice(fields, "phase_sign", PHASE_SIGNS, &sign));
    radar->phase_sign = sign ? 1 : -1;
    int code = CODE_TDM;
    TRY(field_choice(fields, "code", CODE_NAMES, &code));
    radar->code = (Code)code;
    TRY(field_flag(fields, "passive", &radar->passive));
    TRY(field_count(fields, "samples", LIMIT_SAMPLES, &radar->samples));
    size_t shape[2] = {0, radar->samples};
    TRY(field_complexes(arena, fields, "waveforms", shape, &radar->codes));
    radar->code_count = shape[0];
    radar->samples = shape[1];
    return field_list(arena, fields, "rx_polarity", radar->rx.count, &radar->rx_polarity);
}

Status radar_decode(Arena *arena, const Value *fields, Radar *radar)
{
    *radar = (Radar){0};
    TRY(fields_required(fields, "tx|rx"));
    TRY(decode_array(arena, fields, "tx", &radar->tx));
    TRY(decode_array(arena, fields, "rx", &radar->rx));
    size_t shape[2] = {radar->tx.count, 0};
    TRY(field_complexes(arena, fields, "weights", shape, &radar->weights));
    radar->waveforms = shape[1];
    if (!radar->weights)
        TRY(radar_set_identity(arena, radar));
    TRY(decode_settings(arena, fields, radar));
    TRY(status_at(decode_tolerance(value_get(fields, "tolerance"), &radar->tolerance),
                  "tolerance"));
    TRY(hardware_decode(arena, fields, radar));
    TRY(status_at(decode_noise(arena, value_get(fields, "noise"), radar), "noise"));
    TRY(status_at(capture_decode(arena, fields, radar), "capture"));
    return radar_check(radar);
}

void radar_encode(Header *header, const Radar *radar)
{
    Arena *const arena = header->map.arena;
    Map fields = map_from(arena, value_get(&header->map.value, "radar"));
    map_set(&fields, "tx",
            matrix_encode(arena, DTYPE_F8, "element", radar->tx.count, "xy", 2, radar->tx.xy));
    map_set(&fields, "rx",
            matrix_encode(arena, DTYPE_F8, "element", radar->rx.count, "xy", 2, radar->rx.xy));
    map_set(&fields, "weights",
            matrix_encode(arena, DTYPE_C16, "element", radar->tx.count, "waveform",
                          radar->waveforms, radar->weights));
    map_set(&fields, "phase_sign", value_choice(arena, PHASE_SIGNS, radar->phase_sign > 0));
    map_set(&fields, "passive", value_flag(radar->passive));
    const double settings[] = {radar->frequency, radar->chirp_slope, radar->sample_rate,
                               radar->chirp_period};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (settings[i] != 0)
            map_set(&fields, setting_keys[i], value_number(settings[i]));
    if (radar->samples)
        map_set(&fields, "samples", value_count(radar->samples));
    if (radar->codes)
        map_set(&fields, "waveforms",
                matrix_encode(arena, DTYPE_C16, "waveform", radar->code_count, "sample",
                              radar->samples, radar->codes));
    if (radar->rx_polarity)
        map_set(&fields, "rx_polarity", value_numbers(arena, radar->rx_polarity, radar->rx.count));
    if (radar->tolerance.stated) {
        Map tolerance = map_from(arena, NULL);
        map_set(&tolerance, "gain_db", value_number(radar->tolerance.gain_db));
        map_set(&tolerance, "phase_deg", value_number(radar->tolerance.phase_deg));
        map_set(&fields, "tolerance", tolerance.value);
    }
    map_remove(&fields, "code");
    if (radar->code != CODE_TDM)
        map_set(&fields, "code", value_choice(arena, CODE_NAMES, (int)radar->code));
    capture_encode(&fields, radar);
    hardware_encode(&fields, radar);
    encode_noise(&fields, radar);
    map_set(&header->map, "radar", fields.value);
    map_set(&header->map, "tb", value_count(header_format_version(header, radar)));
}
