#include "lib/formats/recording/raw_frame.h"

#include <string.h>

/* The size of an axis of a raw frame where --shape does not give it; 0 if nothing does. */
static size_t implied_size(const Radar *radar, const FileHints *hints, Axis axis)
{
    const bool coded = axes_have(&hints->axes, AXIS_SAMPLE) && !radar_is_fmcw(radar);
    const size_t sizes[AXIS_KINDS] = {
        [AXIS_CHANNEL] = coded ? radar->rx.count : radar_channels(radar),
        [AXIS_WAVEFORM] = radar->waveforms,
        [AXIS_RX] = radar->rx.count,
        [AXIS_PULSE] = hints->pulses,
        [AXIS_SAMPLE] = radar->passive ? hints->pulses : radar->samples,
        [AXIS_IQ] = 2};
    return sizes[axis];
}

Status raw_frame_of(const Radar *radar, const RawFormat *raw, FileHints *hints, Shape *frame)
{
    Axes *const axes = &hints->axes;
    if (axes->chirps || axes->time)
        return FAIL(
            TB_BAD_USAGE,
            "for raw samples write chirp as pulse,waveform, and time as pulse,waveform,sample");
    if (axes->count == 0 && raw->lanes)
        *axes = hints->shape.rank == 4
                    ? (Axes){4, {AXIS_PULSE, AXIS_WAVEFORM, AXIS_RX, AXIS_SAMPLE}}
                    : (Axes){3, {AXIS_PULSE, AXIS_CHANNEL, AXIS_SAMPLE}};
    if (axes->count == 0 && radar->passive)
        *axes = (Axes){2, {AXIS_PULSE, AXIS_RX}};
    if (axes->count == 0)
        return FAIL(TB_BAD_USAGE, "raw samples need --axes, the slowest first, from " AXIS_NAMES);
    const bool timed = axes->at[0] == AXIS_PULSE || (radar->passive && axes->at[0] == AXIS_SAMPLE);
    const bool counted = axes->at[0] == AXIS_BLOCK || (timed && hints->shape.rank == 0);
    if (!counted && axes->count == LIMIT_AXES)
        return FAIL(TB_BAD_USAGE, "block must be the first axis of raw samples");
    if (!counted) {
        memmove(axes->at + 1, axes->at, axes->count++ * sizeof *axes->at);
        axes->at[0] = AXIS_BLOCK;
    }
    *frame = (Shape){axes->count - 1};
    const size_t given = hints->shape.rank;
    if (given > 0 && given != frame->rank && (given != axes->count || !counted))
        return FAIL(TB_BAD_USAGE, "--shape has %zu sizes, but a frame has %zu axes", given,
                    frame->rank);
    for (size_t i = 0; i < frame->rank; i++) {
        const Axis axis = axes->at[i + 1];
        frame->size[i] =
            given ? hints->shape.size[given - frame->rank + i] : implied_size(radar, hints, axis);
        if (frame->size[i] == 0 || axis == AXIS_BLOCK)
            return FAIL(TB_BAD_USAGE,
                        "nothing tells the size of the %s axis of the raw samples: give "
                        "--shape, and no block axis but the first",
                        choice_name(AXIS_NAMES, (int)axis).text);
    }
    if (!given && !timed &&
        axes_have(axes, radar->passive && axes_have(axes, AXIS_SAMPLE) ? AXIS_SAMPLE : AXIS_PULSE))
        hints->pulses = 0; /* it sized the frame, and cuts nothing */
    return TB_OK;
}

Status raw_frame_check_channels(const char *path, size_t channels, const Axes *axes,
                                const Shape *frame)
{
    const Axis fastest = axes->at[axes->count - 1];
    const size_t size = frame->rank ? frame->size[frame->rank - 1] : 1;
    if (channels == 1 && size > 1 && (fastest == AXIS_RX || fastest == AXIS_CHANNEL))
        return FAIL(TB_BAD_DATA,
                    "%s holds one channel, but the radar has %zu: name a file for each with --join "
                    "rx, or their collection; and if "
                    "this one does interleave them, set core:num_channels in its metadata",
                    path, size);
    if (channels > 1 && (fastest == AXIS_PULSE || fastest == AXIS_SAMPLE))
        return FAIL(TB_BAD_DATA, "%s interleaves %zu channels, so --axes must end in rx or channel",
                    path, channels);
    return TB_OK;
}

Status raw_frame_share(const Axes *axes, const Shape *frame, size_t files, size_t *axis)
{
    const size_t listed = axes_find(axes, AXIS_RX);
    if (listed == 0 || listed == axes->count)
        return FAIL(TB_BAD_USAGE, "--join rx needs an rx axis in --axes");
    *axis = listed - 1;
    return axes_check_share(frame->size[*axis], files);
}
