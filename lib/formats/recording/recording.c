#include "lib/formats/recording/recording.h"

#include <string.h>

#include "lib/kernels/kernels.h"

/* Finding the place of a shorter one would cost more than a second pass. */
enum { SHORTEST_CHIRP = 32 };

size_t axes_find(const Axes *axes, Axis axis)
{
    size_t i = 0;
    while (i < axes->count && axes->at[i] != axis)
        i++;
    return i;
}

bool axes_have(const Axes *axes, Axis axis)
{
    return axes_find(axes, axis) < axes->count;
}

Status axes_check_share(size_t receivers, size_t files)
{
    if (receivers % files == 0)
        return TB_OK;
    return FAIL(TB_BAD_USAGE,
                "%zu files do not share %zu receivers evenly: give one for each receiver or chip, "
                "in their order",
                files, receivers);
}

Status parse_axes(const char *text, void *target)
{
    Axes *const axes = target;
    for (axes->count = 0;; text++) {
        const size_t length = strcspn(text, ",");
        const bool chirp = choice_index("chirp", text, length) == 0;
        const bool time = choice_index("time", text, length) == 0;
        axes->time |= time;
        const int axis = chirp || time ? AXIS_PULSE : choice_index(AXIS_NAMES, text, length);
        axes->chirps |= chirp;
        if (axis < 0 || axes_have(axes, (Axis)axis))
            return FAIL(TB_BAD_USAGE,
                        "\"%.*s\" is not one of " AXIS_NAMES "|chirp|time, or is there twice",
                        (int)length, text);
        axes->at[axes->count++] = (Axis)axis;
        text += length;
        if (*text == '\0')
            break;
    }
    if (axes_have(axes, AXIS_CHANNEL) &&
        (axes_have(axes, AXIS_RX) || axes_have(axes, AXIS_WAVEFORM)))
        return FAIL(TB_BAD_USAGE, "channel stands for waveform and rx together: give it or them");
    if (axes->chirps && (axes_have(axes, AXIS_CHANNEL) || axes_have(axes, AXIS_WAVEFORM)))
        return FAIL(TB_BAD_USAGE, "chirp stands for pulse and waveform together: with a waveform "
                                  "or channel axis, name it pulse");
    if (axes->time && (axes_have(axes, AXIS_CHANNEL) || axes_have(axes, AXIS_WAVEFORM) ||
                       axes_have(axes, AXIS_SAMPLE) || axes_have(axes, AXIS_RANGE)))
        return FAIL(TB_BAD_USAGE,
                    "time stands for pulse, waveform and sample together: give it with rx");
    if (axes_have(axes, AXIS_RANGE) && axes_have(axes, AXIS_SAMPLE))
        return FAIL(TB_BAD_USAGE, "range is what the matched filter makes of sample: give one");
    return TB_OK;
}

static Phrase axes_text(const Axes *axes)
{
    Phrase text = {""};
    for (size_t i = 0; i < axes->count; i++)
        text = phrase("%s%s%s", text.text, i ? "," : "",
                      choice_name(AXIS_NAMES, (int)axes->at[i]).text);
    return text;
}

/* The size that the radar demands of an axis; 0 if any will do. */
static size_t demanded(const Recording *recording, const Radar *radar, Axis axis)
{
    switch (axis) {
    case AXIS_SAMPLE:
        return radar_is_fmcw(radar) ? radar->samples : 0;
    case AXIS_CHANNEL:
        return recording->channels;
    case AXIS_WAVEFORM:
        return recording->channels == radar_channels(radar) ? radar->waveforms : 1;
    case AXIS_RX:
        return radar->rx.count;
    case AXIS_IQ:
        return 2;
    default:
        return 0;
    }
}

static Status check_fit(const Recording *recording, const Axes *axes, const Radar *radar,
                        const char *shape)
{
    const size_t *const size = recording->size;
    bool fits = size[AXIS_CHANNEL] * size[AXIS_WAVEFORM] * size[AXIS_RX] == recording->channels;
    Phrase wanted = {""};
    for (size_t i = 0; i < axes->count; i++) {
        const size_t need = demanded(recording, radar, axes->at[i]);
        fits &= need == 0 || need == size[axes->at[i]];
        wanted =
            phrase("%s%s%s", wanted.text, i ? ", " : "", need ? phrase("%zu", need).text : "any");
    }
    if (fits)
        return TB_OK;
    const bool mixed = recording->channels != radar_channels(radar);
    if (radar_is_fmcw(radar) && radar->samples > 0 && size[AXIS_PULSE] == 1 &&
        size[AXIS_SAMPLE] > radar->samples && size[AXIS_SAMPLE] % radar->samples == 0)
        return FAIL(TB_BAD_DATA,
                    "%s has shape %s, but a chirp has %zu samples: if all of a receiver's lie in a "
                    "row, give --axes rx,time",
                    recording->source->input.name, shape, radar->samples);
    if (!mixed && radar->waveforms > 1 && size[AXIS_RX] == radar->rx.count && !axes->chirps &&
        !axes_have(axes, AXIS_WAVEFORM))
        return FAIL(TB_BAD_DATA,
                    "%s has shape %s, but no axis of %s holds the radar's %zu waveforms: if the "
                    "transmitters take turns along pulse, name that axis chirp",
                    recording->source->input.name, shape, axes_text(axes).text, radar->waveforms);
    return FAIL(TB_BAD_DATA,
                "%s has shape %s, but as %s a radar of %zu waveforms x %zu receivers needs [%s]%s: "
                "give --axes in the file's order, each of its axes once, and check the radar",
                recording->source->input.name, shape, axes_text(axes).text, radar->waveforms,
                radar->rx.count, wanted.text,
                mixed ? " (samples of coded pulses have no waveform axis; for FMCW give tb-radar "
                        "--chirp-slope and --sample-rate)"
                      : "");
}

static Status split_chirps(Recording *recording, const Radar *radar)
{
    size_t *const size = recording->size;
    if (!radar_is_fmcw(radar))
        return FAIL(TB_BAD_USAGE,
                    "only FMCW has chirps: give tb-radar --chirp-slope, or name the axis pulse");
    if (size[AXIS_PULSE] % radar->waveforms != 0)
        return FAIL(TB_BAD_DATA,
                    "%s has %zu chirps, which are no whole rounds of %zu transmitters: check "
                    "--axes and the radar",
                    recording->source->input.name, size[AXIS_PULSE], radar->waveforms);
    size[AXIS_WAVEFORM] = recording->turns = radar->waveforms;
    size[AXIS_PULSE] /= recording->turns;
    return TB_OK;
}

static Status choose_cut(Recording *recording, const Axes *axes, size_t pulses)
{
    const Source *const source = recording->source;
    if (pulses && (axes_have(axes, AXIS_BLOCK) || !axes_have(axes, AXIS_PULSE)))
        return FAIL(TB_BAD_USAGE, "--pulses cuts a recording that has a pulse axis and no blocks");
    recording->cut_length = source->shape[0];
    for (size_t i = 0; i < source->rank; i++)
        if (recording->role[i] == (pulses ? AXIS_PULSE : AXIS_BLOCK)) {
            recording->cut_axis = i;
            recording->cut_length =
                pulses ? size_min(pulses * recording->turns, source->shape[i]) : 1;
            recording->size[recording->role[i]] =
                pulses ? size_min(pulses, recording->size[AXIS_PULSE]) : 1;
        }
    if (recording->size[AXIS_PULSE] == UNBOUNDED)
        return FAIL(TB_BAD_DATA,
                    "the length of %s is not known ahead, or is no whole number of frames, so it "
                    "cannot be one block: cut it with --pulses",
                    source->input.name);
    size_t bytes = sizeof(Complex32);
    for (Axis axis = 0; axis < AXIS_KINDS; axis++)
        bytes = size_product(bytes, recording->size[axis]);
    if (bytes > LIMIT_BLOCK_BYTES || recording->size[AXIS_PULSE] > LIMIT_PULSES ||
        recording->size[AXIS_SAMPLE] > LIMIT_SAMPLES)
        return FAIL(TB_BAD_DATA,
                    "a block of %s would exceed %zu bytes, or %zu pulses or samples: cut it with "
                    "--pulses",
                    source->input.name, LIMIT_BLOCK_BYTES, LIMIT_PULSES);
    return TB_OK;
}

/* Cut the axis of time into loops, their chirps and the samples of each. */
static Status split_time(Source *source, const Radar *radar, Axes *axes)
{
    const size_t loop = radar->waveforms * radar->samples;
    const size_t listed = axes_find(axes, AXIS_PULSE);
    const size_t stored = source->reversed ? axes->count - 1 - listed : listed;
    if (!radar_is_fmcw(radar) || loop == 0)
        return FAIL(TB_BAD_USAGE, "an axis of time is cut by an FMCW radar's settings: give "
                                  "tb-radar --config, or --chirp-slope and --samples");
    if (source->rigid || source->shape[stored] == UNBOUNDED)
        return FAIL(TB_BAD_DATA,
                    "the axis of time in %s cannot be cut: save it in one file, with -v7 or "
                    "without chunks, or reshape it to "
                    "sample,chirp,rx",
                    source->input.name);
    if (source->shape[stored] % loop != 0)
        return FAIL(TB_BAD_DATA,
                    "%s has %zu samples in time, which are no whole loops of %zu chirps of %zu: "
                    "check the radar's --samples and --tx-order",
                    source->input.name, source->shape[stored], radar->waveforms, radar->samples);
    const size_t sizes[] = {source->shape[stored] / loop, radar->waveforms, radar->samples};
    const Axis roles[] = {AXIS_PULSE, AXIS_WAVEFORM, AXIS_SAMPLE};
    memmove(source->shape + stored + 3, source->shape + stored + 1,
            (source->rank - stored - 1) * sizeof *source->shape);
    memmove(axes->at + listed + 3, axes->at + listed + 1,
            (axes->count - listed - 1) * sizeof *axes->at);
    for (size_t i = 0; i < 3; i++) {
        source->shape[stored + i] = sizes[i];
        axes->at[listed + i] = roles[source->reversed ? 2 - i : i];
    }
    source->rank = axes->count += 2;
    return TB_OK;
}

/* Without a transmitter there is nothing to compress: every sample is a snapshot. */
static Status adapt_to_passive(Axes *axes)
{
    if (axes_have(axes, AXIS_SAMPLE) && axes_have(axes, AXIS_PULSE))
        return FAIL(TB_BAD_USAGE, "a passive array has one axis of time: name it sample or pulse, "
                                  "and the slower one block");
    for (size_t i = 0; i < axes->count; i++)
        if (axes->at[i] == AXIS_SAMPLE)
            axes->at[i] = AXIS_PULSE;
    return TB_OK;
}

Status recording_create(Source *source, Axes axes, const Radar *radar, size_t pulses,
                        Recording *recording)
{
    const Phrase shape = source_shape(source);
    const char *const name = source->input.name;
    if (source_span(source, 0, source->rank) == 0)
        return FAIL(TB_BAD_DATA, "%s holds an empty array of shape %s", name, shape.text);
    if (axes.count == 0)
        return FAIL(TB_BAD_USAGE,
                    "%s holds an array of shape %s, and the radar has %zu waveforms x %zu "
                    "receivers: say what each axis is with --axes, from " AXIS_NAMES,
                    name, shape.text, radar->waveforms, radar->rx.count);
    source_match_rank(source, axes.count);
    if (source->rank != axes.count)
        return FAIL(TB_BAD_DATA, "%s has shape %s, but --axes %s names %zu axes: name each once%s",
                    name, shape.text, axes_text(&axes).text, axes.count,
                    source->rank == 2 && radar_is_fmcw(radar)
                        ? ". A row of samples for each receiver is rx,time"
                        : "");
    if (radar->passive)
        TRY(adapt_to_passive(&axes));
    else if (axes.time)
        TRY(split_time(source, radar, &axes));
    if (axes_have(&axes, AXIS_IQ) && source->dtype.is_complex)
        return FAIL(TB_BAD_DATA, "%s is complex already, so it cannot have an iq axis", name);
    *recording = (Recording){.source = source,
                             .turns = 1,
                             .has_range = axes_have(&axes, AXIS_RANGE),
                             .has_samples = axes_have(&axes, AXIS_SAMPLE)};
    const bool coded = recording->has_samples && !radar_is_fmcw(radar);
    recording->channels = coded ? radar->rx.count : radar_channels(radar);
    for (Axis axis = 0; axis < AXIS_KINDS; axis++)
        recording->size[axis] = 1;
    for (size_t i = 0; i < axes.count; i++) {
        recording->role[i] = axes.at[source->reversed ? axes.count - 1 - i : i];
        recording->size[recording->role[i]] = source->shape[i];
    }
    if (axes.chirps)
        TRY(split_chirps(recording, radar));
    TRY(check_fit(recording, &axes, radar, shape.text));
    TRY(choose_cut(recording, &axes, pulses));
    return slab_reader_create(source, recording->cut_axis, recording->cut_length,
                              &recording->slab_reader);
}

/* How to copy a cut into the stream's order, with I and Q side by side. */
static Reordering plan_block(const Recording *recording, const Cut *cut)
{
    _Static_assert(AXIS_KINDS <= LIMIT_AXES, "a reordering has room for every kind of axis");
    const Source *const source = recording->source;
    Reordering plan = {.rank = AXIS_KINDS, .item = dtype_size(source->dtype)};
    Stride *const axis = plan.axis;
    for (size_t i = 0; i < AXIS_KINDS; i++)
        axis[i].size = 1;
    for (size_t i = 0; i < source->rank; i++)
        axis[recording->role[i]] =
            (Stride){i == recording->cut_axis ? cut->count : source->shape[i], cut->step[i]};
    if (recording->turns > 1) {
        axis[AXIS_WAVEFORM] = (Stride){recording->turns, axis[AXIS_PULSE].from};
        axis[AXIS_PULSE].from *= recording->turns;
        axis[AXIS_PULSE].size /= recording->turns;
    }
    size_t step = plan.item;
    for (size_t i = AXIS_KINDS; i-- > 0; step *= axis[i].size)
        axis[i].to = step;
    return plan;
}

size_t recording_pulses(const Recording *recording, const Cut *cut)
{
    return plan_block(recording, cut).axis[AXIS_PULSE].size;
}

bool recording_as_chirps(const Recording *recording, const Cut *cut, Chirps *chirps)
{
    const Reordering plan = plan_block(recording, cut);
    *chirps = (Chirps){cut->numbers, plan.axis[AXIS_SAMPLE].size, plan.axis[AXIS_BLOCK].to};
    memcpy(chirps->axis, plan.axis, sizeof chirps->axis);
    return dtype_equal(recording->source->dtype, (DType){DTYPE_SIGNED, 2, true, false}) &&
           plan.axis[AXIS_SAMPLE].from == plan.item && chirps->samples >= SHORTEST_CHIRP;
}

static const char *chirp_at(const Chirps *chirps, size_t row)
{
    const char *at = chirps->numbers;
    for (size_t i = AXIS_SAMPLE; i-- > 0 && row > 0;) {
        const Stride axis = chirps->axis[i];
        if (axis.size <= 1)
            continue;
        at += row % axis.size * axis.from;
        row /= axis.size;
    }
    return at;
}

void chirps_widen(const Chirps *chirps, size_t first, size_t count, Complex32 *out)
{
    enum { AHEAD = 2 }; /* chirps, since they lie too far apart for the processor to foresee */
    const size_t samples = chirps->samples;
    for (size_t i = 0; i < count; i++) {
        const char *const next = chirp_at(chirps, first + i + AHEAD);
        for (size_t at = 0; at < samples * 2 * sizeof(int16_t); at += CACHE_LINE)
            __builtin_prefetch(next + at);
        kernels->widen16(chirp_at(chirps, first + i), 2 * samples, (float *)(out + i * samples));
    }
}

Status recording_convert(Arena *arena, const Recording *recording, Cut cut, Complex32 **block)
{
    TRY(slab_reader_fetch(arena, &recording->slab_reader, &cut));
    const Reordering plan = plan_block(recording, &cut);
    const size_t bytes = plan.axis[AXIS_BLOCK].to;
    DType dtype = recording->source->dtype;
    dtype.is_complex |= plan.axis[AXIS_IQ].size == 2;
    const size_t total = bytes / dtype_size(dtype);
    *block = ARRAY(arena, Complex32, total);
    TRY(arena_check(arena));
    Chirps chirps;
    if (recording_as_chirps(recording, &cut, &chirps)) {
        chirps_widen(&chirps, 0, total / chirps.samples, *block);
    } else if (reordering_is_idle(&plan)) {
        dtype_to_complex32(dtype, cut.numbers, total, *block);
    } else if (dtype_equal(dtype, DTYPE_C8)) {
        TRY(reorder_shared(&plan, cut.numbers, *block));
    } else {
        char *const ordered = ARRAY(arena, char, bytes);
        TRY(arena_check(arena));
        TRY(reorder_shared(&plan, cut.numbers, ordered));
        dtype_to_complex32(dtype, ordered, total, *block);
    }
    return TB_OK;
}

void recording_destroy(Recording *recording)
{
    slab_reader_destroy(&recording->slab_reader);
}
