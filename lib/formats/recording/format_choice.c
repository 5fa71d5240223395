#include "lib/formats/recording/format_choice.h"

#include <string.h>

#include "lib/cli/report.h"
#include "lib/formats/recording/file_series.h"
#include "lib/formats/recording/raw_frame.h"
#include "lib/formats/recording/sigmf_files.h"
#include "lib/formats/ti/dca1000_headers.h"

#define NAMED_FORMATS "sigmf|dca1000|dca1000-4lane|cascade"

typedef enum {
    FORMAT_SIGMF,
    FORMAT_TWO_LANES,
    FORMAT_FOUR_LANES,
    FORMAT_CASCADE,
    FORMAT_RAW
} Format;

static bool choose_container(const char *path, const char *name, Container *container)
{
    if (!name)
        return container_of(path, container);
    const int index = choice_index(CONTAINER_NAMES, name, strlen(name));
    *container = (Container)index;
    return index >= 0;
}

static Status choose_format(const char *path, const char *name, const Capture *capture,
                            Format *format, RawFormat *raw)
{
    static const char *const endings[][2] = {{".cf32", "cf32"},
                                             {".cfile", "cf32"},
                                             {".ci16", "ci16"},
                                             {".cs16", "ci16"},
                                             {".cu8", "cu8"}};
    for (size_t i = 0; !name && i < COUNT_OF(endings); i++)
        if (text_ends_with(path, endings[i][0]))
            name = endings[i][1];
    if (!name && sigmf_is_named(path))
        name = "sigmf";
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
                    "the format of %s is not known: give --format " CONTAINER_NAMES
                    "|" NAMED_FORMATS ", or a raw type such as cf32_le, ci16_le or cu8",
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

/* How the files of --join rx take turns: in so many *groups, by *unit bytes. */
static Status plan_join(Format format, const FileHints *hints, const Shape *frame, size_t item,
                        size_t *groups, size_t *unit)
{
    enum { CHIP_RECEIVERS = 4 };
    const size_t files = size_max(hints->paths.count, 1);
    size_t axis;
    TRY(raw_frame_share(&hints->axes, frame, format == FORMAT_CASCADE ? 1 : files, &axis));
    const size_t receivers = frame->size[axis];
    *groups = format == FORMAT_CASCADE ? size_max(receivers / CHIP_RECEIVERS, 1) : files;
    if (files % *groups != 0 || receivers % *groups != 0)
        return FAIL(TB_BAD_USAGE,
                    "%zu files do not share %zu receivers evenly: give as many for each chip, in "
                    "their order, as *_data.bin does",
                    files, receivers);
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
        TRY(concatenated_adopt(arena, &source->input, &source->concatenated));
    } else {
        TRY(concatenated_open(arena, hints->paths, groups, unit, &source->concatenated));
    }
    uint64_t size;
    const bool stored = concatenated_is_stored(source->concatenated, &size);
    source->likely = stored ? size / frame_bytes : 0;
    source->input = (Input){.name = path,
                            .descriptor = -1,
                            .feed = concatenated_read,
                            .context = source->concatenated,
                            .stored = stored};
    if (stored && !hints->from_ti && hints->pulses == 0 && size % frame_bytes == 0)
        source->input.size = size; /* so that, as one file does, they may make one block */
    if (format != FORMAT_TWO_LANES && format != FORMAT_FOUR_LANES)
        return TB_OK;
    const size_t samples =
        radar->samples || frame->rank == 0 ? radar->samples : frame->size[frame->rank - 1];
    return dca_strip_headers(
        arena, size_min(size_product(item * radar->rx.count, samples), LIMIT_BLOCK_BYTES),
        &source->input);
}

static Status open_raw(Arena *arena, const char *path, Format format, RawFormat raw,
                       const Radar *radar, FileHints *hints, Source *source)
{
    if (hints->variable)
        return FAIL(TB_BAD_USAGE, "--variable has no effect on raw samples: leave it out");
    if (format != FORMAT_RAW)
        complete_ti(format, &radar->capture, &raw, hints);
    Shape frame;
    TRY(raw_frame_of(radar, &raw, hints, &frame));
    if (raw.lanes && hints->axes.at[hints->axes.count - 1] != AXIS_SAMPLE)
        return FAIL(TB_BAD_USAGE, "the last axis of a DCA1000 capture is sample");
    const size_t files = hints->paths.count;
    if (files > 1 && files == radar->rx.count && !hints->join_stated && !hints->from_ti)
        WARN("the %zu files are taken to continue one another: give --join rx if each holds one "
             "of the %zu receivers, or else --join time",
             files, files);
    if (!source->input.feed)
        TRY(open_samples(arena, path, format, radar, hints, &raw, &frame, source));
    return raw_open(arena, &raw, &frame, source);
}

static Status open_container(Arena *arena, const char *path, Container container,
                             const Radar *radar, FileHints *hints, Source *source)
{
    if (hints->variable && container == CONTAINER_NPY)
        return FAIL(TB_BAD_USAGE,
                    "--variable has no effect on a .npy file, which holds one array: leave it out");
    if (hints->shape.rank)
        return FAIL(TB_BAD_USAGE, "--shape applies to raw samples; %s tells its own", path);
    if (hints->axes.time && hints->pulses == 0 && !axes_have(&hints->axes, AXIS_BLOCK))
        hints->pulses = radar->capture.loops;
    return series_of_arrays(arena, container, radar, hints, source);
}

/* --shape may count the frames too. */
static Status check_frames(const char *path, const FileHints *hints, Source *source)
{
    const size_t frames =
        hints->shape.rank == source->rank ? hints->shape.size[0] : source->shape[0];
    if (source->shape[0] != UNBOUNDED && frames != source->shape[0])
        return FAIL(TB_BAD_DATA, "--shape gives %zu frames, but %s holds %zu", frames, path,
                    source->shape[0]);
    source->shape[0] = frames;
    return TB_OK;
}

Status format_open(Arena *arena, const char *path, const Radar *radar, FileHints *hints,
                   Source *source)
{
    Container container;
    if (choose_container(path, hints->format, &container))
        return open_container(arena, path, container, radar, hints, source);
    Format format;
    RawFormat raw;
    TRY(choose_format(path, hints->format, &radar->capture, &format, &raw));
    TRY(format == FORMAT_SIGMF ? series_of_sigmf(arena, radar, hints, source)
                               : open_raw(arena, path, format, raw, radar, hints, source));
    return check_frames(path, hints, source);
}
