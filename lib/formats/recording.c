#include "lib/formats/recording.h"

#include <string.h>

/* A file up to this size whose blocks are scattered through it is read once, not once per block. */
#define KEPT_IN_MEMORY ((size_t)64 << 20)

bool axes_have(const Axes *axes, Axis axis)
{
    for (size_t i = 0; i < axes->count; i++)
        if (axes->at[i] == axis)
            return true;
    return false;
}

Status parse_axes(const char *text, void *target)
{
    Axes *const axes = target;
    for (axes->count = 0;; text++) {
        const size_t length = strcspn(text, ",");
        const bool chirp = choice_index("chirp", text, length) == 0;
        const int axis = chirp ? AXIS_PULSE : choice_index(AXIS_NAMES, text, length);
        axes->chirps |= chirp;
        if (axis < 0 || axes_have(axes, (Axis)axis))
            return FAIL(TB_BAD_USAGE,
                        "\"%.*s\" is not one of " AXIS_NAMES "|chirp, or is there twice",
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

/* MATLAB drops trailing axes of length 1 and gives every vector a second one. */
static void match_rank(Source *source, size_t rank)
{
    size_t *const shape = source->shape;
    if (source->rank == 0)
        source->reversed = true;
    for (; source->reversed && source->rank < rank; source->rank++) {
        memmove(shape + 1, shape, source->rank * sizeof *shape);
        shape[0] = 1;
    }
    size_t ones = 0;
    for (size_t i = 0; i < source->rank; i++)
        ones += shape[i] == 1;
    for (size_t i = source->rank; i-- > 0 && source->rank > rank && source->rank - rank <= ones;)
        if (shape[i] == 1) {
            memmove(shape + i, shape + i + 1, (--source->rank - i) * sizeof *shape);
            ones--;
        }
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

static Status keep_in_memory(Arena *arena, Source *source)
{
    const size_t bytes =
        size_product(source_span(source, 0, source->rank), dtype_size(source->dtype));
    if (bytes > KEPT_IN_MEMORY || source->whole)
        return TB_OK;
    char *const whole = ARRAY(arena, char, bytes);
    TRY(arena_check(arena));
    size_t count = source->shape[0];
    TRY(source->read(source, 0, 0, &count, whole));
    source->whole = whole;
    source->read = source_read_plain;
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

Status recording_create(Arena *arena, Source *source, Axes axes, const Radar *radar, size_t pulses,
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
    match_rank(source, axes.count);
    if (source->rank != axes.count)
        return FAIL(TB_BAD_DATA, "%s has shape %s, but --axes %s names %zu axes: name each once",
                    name, shape.text, axes_text(&axes).text, axes.count);
    if (radar->passive)
        TRY(adapt_to_passive(&axes));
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
    return recording->cut_axis > 0 ? keep_in_memory(arena, source) : TB_OK;
}

/* `count` numbers that lie `step` apart; if `to_q` is not 0, each is real and has its Q so far on.
 */
static void gather_run(DType dtype, const char *from, size_t count, size_t step, size_t to_q,
                       Complex32 *to)
{
    const Complex32 *const numbers = (const void *)from;
    if (step == 1 && to_q == 0)
        dtype_to_complex32(dtype, from, count, to);
    else if (to_q == 0)
        for (size_t i = 0; i < count; i++)
            to[i] = numbers[i * step];
    else
        for (size_t i = 0; i < count; i++)
            to[i] = __builtin_complex(crealf(numbers[i * step]), crealf(numbers[i * step + to_q]));
}

/* Copy a strided block in the stream's order, counting through the outer axes like an odometer. */
static Status gather(Arena *scratch, DType dtype, const char *from, size_t total,
                     const size_t *size, const size_t *step, Complex32 *to)
{
    Axis inner = AXIS_SAMPLE;
    while (inner > AXIS_RANGE && size[inner] == 1)
        inner--;
    /* Whole runs are converted as they are copied; scattered numbers beforehand. */
    if ((step[inner] != 1 || step[AXIS_IQ] != 0) && !dtype_equal(dtype, DTYPE_C8)) {
        Complex32 *const converted = ARRAY(scratch, Complex32, total);
        TRY(arena_check(scratch));
        dtype_to_complex32(dtype, from, total, converted);
        from = (const char *)converted;
        dtype = DTYPE_C8;
    }
    size_t index[AXIS_KINDS] = {0}, at = 0;
    for (Axis axis = inner; axis > AXIS_BLOCK; to += size[inner]) {
        gather_run(dtype, from + at * dtype_size(dtype), size[inner], step[inner], step[AXIS_IQ],
                   to);
        for (axis = inner - 1; axis > AXIS_BLOCK && ++index[axis] == size[axis]; axis--) {
            at -= (size[axis] - 1) * step[axis];
            index[axis] = 0;
        }
        at += axis > AXIS_BLOCK ? step[axis] : 0;
    }
    return TB_OK;
}

Status recording_next(Arena *arena, Recording *recording, Complex32 **block, size_t *pulses)
{
    Source *const source = recording->source;
    const size_t cut = recording->cut_axis;
    const size_t others = source_span(source, 0, cut) * source_span(source, cut + 1, source->rank);
    size_t count = size_min(recording->cut_length, source->shape[cut] - recording->next);
    char *const bytes = arena_take(arena, others * count, dtype_size(source->dtype));
    TRY(arena_check(arena));
    *block = NULL;
    if (count > 0)
        TRY(source->read(source, cut, recording->next, &count, bytes));
    if (count == 0)
        return TB_OK;
    recording->next += count;

    size_t size[AXIS_KINDS], step[AXIS_KINDS] = {0}, total = 1;
    memcpy(size, recording->size, sizeof size);
    size[AXIS_PULSE] *= recording->turns;
    size[recording->role[cut]] = count;
    for (size_t i = source->rank; i-- > 0; total *= size[recording->role[i]])
        step[recording->role[i]] = total;
    if (recording->turns > 1) {
        step[AXIS_WAVEFORM] = step[AXIS_PULSE];
        step[AXIS_PULSE] *= recording->turns;
        size[AXIS_PULSE] /= recording->turns;
    }
    *block = ARRAY(arena, Complex32, total);
    *pulses = size[AXIS_PULSE];
    TRY(arena_check(arena));
    return gather(arena, source->dtype, bytes, total, size, step, *block);
}
