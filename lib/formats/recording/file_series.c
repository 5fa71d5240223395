#include "lib/formats/recording/file_series.h"

#include <string.h>

#include "lib/formats/array/joined_arrays.h"
#include "lib/formats/recording/raw_frame.h"
#include "lib/formats/recording/sigmf_files.h"

static Status order_paths(Arena *arena, Paths given, Paths *ordered)
{
    const char **const paths = COPY(arena, const char *, given.at, given.count);
    TRY(arena_check(arena));
    paths_mend_order(paths, given.count);
    *ordered = (Paths){given.count, paths};
    return TB_OK;
}

/* The axis along which the files follow one another. If --axes lacks it, it is put in front. */
static Status choose_axis(const Radar *radar, FileHints *hints, Axis *role)
{
    Axes *const axes = &hints->axes;
    if (axes->count == 0)
        return FAIL(TB_BAD_USAGE, "to join several files, say what their axes are with --axes; a "
                                  "covariance must be in one file");
    const Axis time = radar->passive && axes_have(axes, AXIS_SAMPLE) ? AXIS_SAMPLE : AXIS_PULSE;
    *role = !axes_have(axes, AXIS_BLOCK) && axes_have(axes, time) ? time : AXIS_BLOCK;
    if (hints->by_rx) {
        *role = AXIS_RX;
        if (axes_have(axes, AXIS_CHANNEL))
            return FAIL(TB_BAD_USAGE, "--join rx needs an rx axis in --axes, in place of channel");
        TRY(axes_check_share(radar->rx.count, hints->paths.count));
    } else if (radar->rx.count > 1 && !axes_have(axes, AXIS_RX) && !axes_have(axes, AXIS_CHANNEL)) {
        return FAIL(
            TB_BAD_USAGE,
            "no axis of --axes holds the radar's %zu receivers: if each has a file, give --join rx",
            radar->rx.count);
    }
    if (!axes_have(axes, *role)) {
        memmove(axes->at + 1, axes->at, axes->count++ * sizeof *axes->at);
        axes->at[0] = *role;
    }
    return TB_OK;
}

static size_t stored_axis(const Source *source, const Axes *axes, Axis role)
{
    const size_t listed = axes_find(axes, role);
    return source->reversed ? axes->count - 1 - listed : listed;
}

/* A file of one block or of one receiver need not have an axis for it. */
static Status fit_axes(Source *part, const Axes *axes, Axis role, bool one_receiver)
{
    const Phrase shape = source_shape(part);
    const size_t rank = axes->count, axis = stored_axis(part, axes, role);
    const bool lacks = one_receiver ? part->rank != rank || part->shape[axis] != 1
                                    : role == AXIS_BLOCK && part->rank < rank;
    source_match_rank(part, rank - lacks);
    if (part->rank != rank - lacks)
        return FAIL(TB_BAD_DATA,
                    "%s has shape %s, but --axes leaves %zu for each file: name each once",
                    part->input.name, shape.text, rank - lacks);
    if (lacks) {
        memmove(part->shape + axis + 1, part->shape + axis,
                (part->rank++ - axis) * sizeof *part->shape);
        part->shape[axis] = 1;
    }
    return TB_OK;
}

Status series_of_arrays(Arena *arena, Container container, const Radar *radar, FileHints *hints,
                        Source *source)
{
    Paths paths;
    TRY(order_paths(arena, hints->paths, &paths));
    if (paths.count == 1)
        return array_open(arena, paths.at[0], container, hints->variable, source);
    Axis role;
    Source *parts;
    TRY(choose_axis(radar, hints, &role));
    TRY(joined_create(arena, paths.count, source, &parts));
    for (size_t i = 0; i < paths.count; i++) {
        TRY(array_open(arena, paths.at[i], container, hints->variable, &parts[i]));
        TRY(fit_axes(&parts[i], &hints->axes, role,
                     hints->by_rx && paths.count == radar->rx.count));
    }
    TRY(joined_along(arena, stored_axis(parts, &hints->axes, role), source));
    source->rigid |= role == AXIS_PULSE;
    return TB_OK;
}

static Status open_recording(Arena *arena, const SigmfSet *set, size_t index, const Axes *axes,
                             const Shape *frame, Source *source)
{
    const SigmfRecording *const recording = &set->at[index];
    TRY(raw_frame_check_channels(recording->data_path, recording->format.channels, axes, frame));
    if (!source->input.feed)
        TRY(file_tree_open(arena, &set->tree, recording->data_path, &source->input));
    return raw_open(arena, &recording->format, frame, source);
}

Status series_of_sigmf(Arena *arena, const Radar *radar, FileHints *hints, Source *source)
{
    Paths paths;
    SigmfSet set;
    Shape frame;
    TRY(order_paths(arena, hints->paths, &paths));
    TRY(sigmf_gather(arena, paths, hints->variable, hints->by_rx, &set));
    TRY(raw_frame_of(radar, &set.at[0].format, hints, &frame));
    if (set.count == 1)
        return open_recording(arena, &set, 0, &hints->axes, &frame, source);
    size_t axis = 0;
    if (set.by_rx) {
        TRY(raw_frame_share(&hints->axes, &frame, set.count, &axis));
        frame.size[axis++] /= set.count; /* a source counts the frames on an axis before it */
    }
    Source *parts;
    TRY(joined_create(arena, set.count, source, &parts));
    for (size_t i = 0; i < set.count; i++)
        TRY(open_recording(arena, &set, i, &hints->axes, &frame, &parts[i]));
    return joined_along(arena, axis, source);
}
