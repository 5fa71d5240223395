#include "lib/formats/formats.h"

#include <string.h>

#include "lib/formats/dca.h"
#include "lib/formats/mat.h"
#include "lib/formats/npy.h"
#include "lib/formats/sigmf.h"

#define NAMED_FORMATS "npy|mat|sigmf|dca1000|dca1000-4lane|cascade"

typedef enum {
    FORMAT_NPY,
    FORMAT_MAT,
    FORMAT_SIGMF,
    FORMAT_TWO_LANES,
    FORMAT_FOUR_LANES,
    FORMAT_CASCADE,
    FORMAT_RAW
} Format;

static Status choose_format(const char *path, const char *name, const Capture *capture,
                            Format *format, RawFormat *raw)
{
    static const char *const endings[][2] = {
        {".npy", "npy"},          {".npz", "npy"},   {".mat", "mat"},    {".sigmf-meta", "sigmf"},
        {".sigmf-data", "sigmf"}, {".cf32", "cf32"}, {".cfile", "cf32"}, {".ci16", "ci16"},
        {".cs16", "ci16"},        {".cu8", "cu8"}};
    for (size_t i = 0; !name && i < COUNT_OF(endings); i++)
        if (text_ends_with(path, endings[i][0]))
            name = endings[i][1];
    if (!name && text_ends_with(path, ".sigmf"))
        return FAIL(TB_BAD_DATA,
                    "%s is a SigMF archive: unpack it with tar, and name the .sigmf-meta file",
                    path);
    const Phrase configured = choice_name(CAPTURE_LAYOUTS, (int)capture->layout);
    if (!name && capture->layout != LAYOUT_NONE)
        name = configured.text;
    const int named = name ? choice_index(NAMED_FORMATS, name, strlen(name)) : -1;
    *format = named < 0 ? FORMAT_RAW : (Format)named;
    *raw = (RawFormat){{DTYPE_SIGNED, 2, true, false}};
    if (*format == FORMAT_TWO_LANES)
        raw->lanes = 2;
    if (*format == FORMAT_FOUR_LANES)
        raw->lanes = 4;
    if (named < 0 && (!name || !raw_type_parse(name, &raw->dtype)))
        return FAIL(TB_BAD_USAGE,
                    "the format of %s is not known: give --format " NAMED_FORMATS
                    ", or a raw type such as cf32_le, ci16_le or cu8",
                    path);
    return TB_OK;
}

/* Settle the samples' type, the axes, the frame and the files of a TI capture. */
static void complete_ti(Format format, const Capture *capture, RawFormat *raw, FileHints *hints)
{
    const bool receivers_last =
        format == FORMAT_CASCADE || (capture->real && format == FORMAT_FOUR_LANES);
    hints->from_ti = true;
    hints->by_rx |= format == FORMAT_CASCADE;
    if (capture->real)
        *raw = (RawFormat){{DTYPE_SIGNED, 2, false, false}};
    if (hints->axes.count == 0 && receivers_last)
        hints->axes = (Axes){4, {AXIS_PULSE, AXIS_WAVEFORM, AXIS_SAMPLE, AXIS_RX}};
    else if (hints->axes.count == 0 && capture->real)
        hints->axes = (Axes){3, {AXIS_PULSE, AXIS_CHANNEL, AXIS_SAMPLE}};
    if (hints->pulses == 0 && hints->shape.rank == 0)
        hints->pulses = capture->loops;
}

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

/* Work out the frame that repeats in a raw file. Its axes get one in front that counts the frames:
 * `block`, or the pulses themselves if they are slowest and no shape bounds them. */
static Status frame_of(const Radar *radar, const RawFormat *raw, FileHints *hints, Shape *frame)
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

/* A file that tells how many channels it interleaves has them on its fastest axis, and only them.
 */
static Status check_channels(const char *path, size_t channels, const Axes *axes,
                             const Shape *frame)
{
    const Axis fastest = axes->at[axes->count - 1];
    const size_t size = frame->rank ? frame->size[frame->rank - 1] : 1;
    if (channels == 1 && size > 1 && (fastest == AXIS_RX || fastest == AXIS_CHANNEL))
        return FAIL(TB_BAD_DATA,
                    "%s holds one channel, but the radar has %zu: record all in one file, and if "
                    "this one does interleave them, set core:num_channels in its metadata",
                    path, size);
    if (channels > 1 && (fastest == AXIS_PULSE || fastest == AXIS_SAMPLE))
        return FAIL(TB_BAD_DATA, "%s interleaves %zu channels, so --axes must end in rx or channel",
                    path, channels);
    return TB_OK;
}

/* How the files of --join rx take turns: in so many *groups, by *unit bytes. */
static Status plan_join(Format format, const FileHints *hints, const Shape *frame, size_t item,
                        size_t *groups, size_t *unit)
{
    enum { CHIP_RECEIVERS = 4 };
    const size_t files = size_max(hints->paths.count, 1);
    size_t axis = 0;
    while (axis < frame->rank && hints->axes.at[axis + 1] != AXIS_RX)
        axis++;
    if (axis == frame->rank)
        return FAIL(TB_BAD_USAGE, "--join rx needs an rx axis in --axes");
    const size_t receivers = frame->size[axis];
    *groups = format == FORMAT_CASCADE ? size_max(receivers / CHIP_RECEIVERS, 1) : files;
    if (files % *groups != 0 || receivers % *groups != 0)
        return FAIL(TB_BAD_USAGE,
                    "%zu files do not share %zu receivers evenly: give one for each receiver or "
                    "chip, in their order%s",
                    files, receivers, format == FORMAT_CASCADE ? ", as *_data.bin does" : "");
    *unit = item * receivers / *groups;
    while (++axis < frame->rank)
        *unit = size_product(*unit, frame->size[axis]);
    return TB_OK;
}

/* Whether an open file is whole frames of bare samples. It is left at its start. */
static Status is_plain(Input *input, size_t frame_bytes, bool *plain)
{
    unsigned char start[DCA_SIGNATURE_BYTES];
    size_t got;
    *plain = input->seekable && input->size % frame_bytes == 0;
    if (!*plain)
        return TB_OK;
    TRY(input_read(input, start, sizeof start, &got));
    *plain = !dca_has_headers(start, got);
    return input_seek(input, 0);
}

/* Make the files one input of bare samples. A feed may stop anywhere, as a capture does. */
static Status open_samples(Arena *arena, const char *path, Format format, const Radar *radar,
                           const FileHints *hints, const RawFormat *raw, const Shape *frame,
                           Source *source)
{
    const size_t item = dtype_size(raw->dtype);
    size_t groups = 1, unit = 0, frame_bytes = item;
    for (size_t i = 0; i < frame->rank; i++)
        frame_bytes = size_product(frame_bytes, frame->size[i]);
    if (hints->by_rx)
        TRY(plan_join(format, hints, frame, item, &groups, &unit));
    if (hints->paths.count <= 1) {
        bool plain = true;
        TRY(input_open(path, &source->input));
        if (hints->from_ti)
            TRY(is_plain(&source->input, frame_bytes, &plain));
        if (plain)
            return TB_OK;
        TRY(reel_adopt(arena, &source->input, &source->reel));
    } else {
        TRY(reel_open(arena, hints->paths, groups, unit, &source->reel));
    }
    source->input = (Input){.name = path,
                            .descriptor = -1,
                            .feed = reel_read,
                            .context = source->reel,
                            .stored = reel_is_stored(source->reel)};
    if (format != FORMAT_TWO_LANES && format != FORMAT_FOUR_LANES)
        return TB_OK;
    const size_t samples =
        radar->samples || frame->rank == 0 ? radar->samples : frame->size[frame->rank - 1];
    return dca_strip_headers(
        arena, size_min(size_product(item * radar->rx.count, samples), LIMIT_BLOCK_BYTES),
        &source->input);
}

static Status check_hints(const char *path, Format format, const FileHints *hints)
{
    const bool described = format == FORMAT_NPY || format == FORMAT_MAT;
    if (hints->variable && format != FORMAT_MAT)
        return FAIL(TB_BAD_USAGE, "--variable applies to MATLAB files only");
    if (hints->shape.rank && described)
        return FAIL(TB_BAD_USAGE, "--shape applies to raw samples; %s tells its own", path);
    if ((hints->paths.count > 1 || hints->by_rx) && (described || format == FORMAT_SIGMF))
        return FAIL(TB_BAD_USAGE,
                    "only raw samples can be joined from several files: import %s by itself", path);
    return TB_OK;
}

Status format_open(Arena *arena, const char *path, const Radar *radar, FileHints *hints,
                   Source *source)
{
    Format format;
    RawFormat raw;
    TRY(choose_format(path, hints->format, &radar->capture, &format, &raw));
    TRY(check_hints(path, format, hints));
    if (format == FORMAT_SIGMF)
        TRY(sigmf_read(arena, path, &raw, &path));
    if (format == FORMAT_TWO_LANES || format == FORMAT_FOUR_LANES || format == FORMAT_CASCADE)
        complete_ti(format, &radar->capture, &raw, hints);
    if (format == FORMAT_NPY || format == FORMAT_MAT) {
        if (hints->axes.time && hints->pulses == 0 && !axes_have(&hints->axes, AXIS_BLOCK))
            hints->pulses = radar->capture.loops;
        if (!source->input.feed)
            TRY(input_open(path, &source->input));
        return format == FORMAT_NPY ? npy_open(arena, source)
                                    : mat_open(arena, hints->variable, source);
    }
    Shape frame;
    TRY(frame_of(radar, &raw, hints, &frame));
    if (raw.lanes && hints->axes.at[hints->axes.count - 1] != AXIS_SAMPLE)
        return FAIL(TB_BAD_USAGE, "the last axis of a DCA1000 capture is sample");
    TRY(check_channels(path, raw.channels, &hints->axes, &frame));
    if (!source->input.feed)
        TRY(open_samples(arena, path, format, radar, hints, &raw, &frame, source));
    TRY(raw_open(arena, &raw, &frame, source));
    const size_t frames = hints->shape.rank > frame.rank ? hints->shape.size[0] : source->shape[0];
    if (source->shape[0] != UNBOUNDED && frames != source->shape[0])
        return FAIL(TB_BAD_DATA, "--shape gives %zu frames, but %s holds %zu", frames, path,
                    source->shape[0]);
    source->shape[0] = frames;
    return TB_OK;
}
