#include "protocol/schema/capture_fields.h"

#include "lib/base/limits.h"
#include "protocol/schema/header.h"

Status capture_decode(Arena *arena, const Value *fields, Radar *radar)
{
    const double most = 1e9; /* seconds or metres */
    const Value *const map = value_get(fields, "capture");
    Capture *const capture = &radar->capture;
    int layout = LAYOUT_NONE;
    if (!map)
        return TB_OK;
    TRY(fields_required(map, "layout|loops"));
    TRY(field_choice(map, "layout", CAPTURE_LAYOUTS, &layout));
    capture->layout = (CaptureLayout)layout;
    TRY(field_flag(map, "real", &capture->real));
    TRY(field_flag(map, "swap_iq", &capture->swap_iq));
    TRY(field_count(map, "loops", LIMIT_PULSES, &capture->loops));
    TRY(field_count(map, "frames", UINT32_MAX, &capture->frames));
    TRY(field_number(map, "frame_period", &capture->frame_period));
    TRY(field_number(map, "range_bias", &capture->range_bias));
    if (capture->loops == 0 || !(capture->frame_period >= 0 && capture->frame_period < most) ||
        !(fabs(capture->range_bias) < most))
        return FAIL(TB_BAD_DATA, "its loops, frame_period or range_bias are out of range");
    size_t shape[2] = {radar->waveforms, radar->rx.count};
    TRY(field_complexes(arena, map, "factors", shape, &capture->factors));
    return capture->factors ? weights_check(capture->factors, shape[0] * shape[1], "factors")
                            : TB_OK;
}

void capture_encode(Map *fields, const Radar *radar)
{
    const Capture *const capture = &radar->capture;
    map_remove(fields, "capture");
    if (capture->layout == LAYOUT_NONE)
        return;
    Map map = map_from(fields->arena, NULL);
    map_set(&map, "layout", value_choice(map.arena, CAPTURE_LAYOUTS, (int)capture->layout));
    map_set(&map, "real", value_flag(capture->real));
    map_set(&map, "swap_iq", value_flag(capture->swap_iq));
    map_set(&map, "loops", value_count(capture->loops));
    map_set(&map, "frames", value_count(capture->frames));
    map_set(&map, "frame_period", value_number(capture->frame_period));
    map_set(&map, "range_bias", value_number(capture->range_bias));
    if (capture->factors)
        map_set(&map, "factors",
                matrix_encode(map.arena, DTYPE_C16, "waveform", radar->waveforms, "rx",
                              radar->rx.count, capture->factors));
    map_set(fields, "capture", map.value);
}
