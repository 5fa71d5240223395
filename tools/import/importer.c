#include "tools/import/importer.h"

#include "lib/base/memory.h"
#include "lib/base/threads.h"
#include "lib/cli/report.h"
#include "lib/signal/beats.h"
#include "lib/signal/offset.h"
#include "protocol/schema/cells.h"
#include "protocol/schema/doa.h"
#include "protocol/schema/radar_fields.h"

/* After the first blocks, one in so many is examined. */
enum { EXAMINED_FIRST = 2, EXAMINED_EVERY = 64 };

/* Threads only copy, and all are woken for each block, so a few will do. */
enum { MOST_THREADS = 4 };

/* A matrix is read like snapshots of as many pulses as channels; a third axis counts the blocks. */
static Status covariance_axes(const Source *source, size_t channels, Axes *axes)
{
    const size_t rank = source->rank, *const shape = source->shape;
    const size_t first = source->reversed ? rank - 1 : 0, last = rank - 1 - first;
    const bool blocks_first = rank == 3 && shape[last] == channels;
    if (rank < 2 || rank > 3 || shape[rank == 3 ? 1 : 0] != channels ||
        shape[rank == 2      ? 1
              : blocks_first ? last
                             : first] != channels)
        return FAIL(TB_BAD_DATA,
                    "%s has shape %s, but a covariance of this radar has [%zu, %zu]: for samples, "
                    "give --axes in place of --covariance",
                    source->input.name, source_shape(source).text, channels, channels);
    if (channels > LIMIT_COVARIANCE_ROWS)
        return FAIL(TB_BAD_DATA, "a covariance has at most %zu channels", LIMIT_COVARIANCE_ROWS);
    *axes = blocks_first ? (Axes){3, {AXIS_BLOCK, AXIS_CHANNEL, AXIS_PULSE}}
                         : (Axes){rank, {AXIS_CHANNEL, AXIS_PULSE, AXIS_BLOCK}};
    return TB_OK;
}

/* Gains per channel cannot be taken out of coded samples, whose waveforms are still mixed. They
 * ride along in the header for tb-mfilter. */
static Status settle_factors(Importer *importer, Header *header)
{
    const Radar *const radar = &header->radar;
    const size_t rows = importer->recording.channels, receivers = radar->rx.count;
    const Gains *const gains = &importer->gains;
    if (gains->count && gains->count != receivers && gains->count != radar_channels(radar))
        return FAIL(TB_BAD_DATA,
                    "--gains holds %zu gains, but the radar has %zu channels of %zu receivers",
                    gains->count, radar_channels(radar), receivers);
    const bool later = gains->count > rows;
    if (later)
        map_set(&header->map, "gains",
                matrix_encode(header->map.arena, DTYPE_C16, "waveform", radar->waveforms, "rx",
                              receivers, gains->values));
    importer->conditioning.factors = NULL;
    const Complex *const stored = rows == radar_channels(radar) ? radar->capture.factors : NULL;
    if (!radar->rx_polarity && !stored && (gains->count == 0 || later))
        return TB_OK;
    Complex *const factors = ARRAY(header->map.arena, Complex, rows);
    TRY(arena_check(header->map.arena));
    for (size_t c = 0; c < rows; c++)
        factors[c] = (stored ? stored[c] : 1) *
                     (radar->rx_polarity ? radar->rx_polarity[c % receivers] : 1) /
                     (gains->count && !later ? gains->values[c % gains->count] : 1);
    importer->conditioning.factors = factors;
    return TB_OK;
}

static Status describe(const Importer *importer, Header *header)
{
    const Recording *const recording = &importer->recording;
    Radar *const radar = &header->radar;
    radar->capture.factors = NULL; /* they have been applied */
    if (!recording->has_samples && radar->capture.layout != LAYOUT_NONE)
        radar_encode(header, radar);
    if (recording->has_samples) {
        if (radar_is_fmcw(radar))
            radar->samples = recording->size[AXIS_SAMPLE];
        TRY(radar_fix_waveforms(header->map.arena, radar));
        radar_encode(header, radar);
        map_set(&header->map, "window_samples", value_count(recording->size[AXIS_SAMPLE]));
    }
    if (recording->has_range)
        range_columns_declare(header, radar);
    if (importer->covariance) {
        Map fields = map_from(header->map.arena, NULL);
        if (importer->snapshots)
            map_set(&fields, "snapshots", value_count(importer->snapshots));
        map_set(&header->map, "covariance", fields.value);
    }
    header_set_content(header, recording->has_samples ? CONTENT_SAMPLES : CONTENT_SNAPSHOTS);
    return TB_OK;
}

/* What the configuration says holds for a TI capture in its own frames. */
static void follow_capture(Importer *importer, const FileHints *hints, Radar *radar)
{
    Capture *const capture = &radar->capture;
    importer->from_ti = hints->from_ti && radar_is_fmcw(radar);
    importer->conditioning.swap_iq ^= hints->from_ti && capture->swap_iq;
    if (importer->recording.size[AXIS_PULSE] != capture->loops && hints->pulses != capture->loops) {
        capture->frames = 0;
        capture->frame_period = 0;
    }
    importer->capture = *capture;
    const size_t chirps = importer->recording.size[AXIS_PULSE] * importer->recording.turns;
    if (hints->axes.chirps && !importer->recording.has_samples && !importer->recording.has_range &&
        radar->samples > 1 && chirps % (radar->samples * radar->waveforms) == 0 &&
        chirps > 16 * radar->samples)
        WARN("%s has no sample axis, and %zu chirps: if these are all of a receiver's samples in a "
             "row, give --axes rx,time",
             importer->source.input.name, chirps);
}

Status importer_start(Importer *importer, Header *header)
{
    Arena *const arena = header->map.arena;
    const Radar *const radar = &header->radar;
    Source *const source = &importer->source;
    FileHints hints = importer->hints;
    const size_t channels = radar_channels(radar);
    /* Under a cap, further threads would take the room of the blocks. */
    threads_allow(memory_is_capped() ? 1 : size_min(threads_allowed(), MOST_THREADS));
    if (importer->covariance && hints.shape.rank)
        hints.axes = (Axes){2, {AXIS_CHANNEL, AXIS_PULSE}};
    TRY(format_open(arena, importer->path, radar, &hints, source));
    if (importer->covariance)
        TRY(covariance_axes(source, channels, &hints.axes));
    TRY(recording_create(source, hints.axes, radar, hints.pulses, &importer->recording));
    const bool is_complex = source->dtype.is_complex || axes_have(&hints.axes, AXIS_IQ);
    const bool beats = importer->recording.has_samples && radar_is_fmcw(radar);
    if (!is_complex && beats)
        map_set(&header->map, "real_beats", value_flag(true));
    if (!is_complex && !beats)
        WARN("%s is real, so every direction has a mirror image; if I and Q lie along an axis, "
             "name it iq in --axes",
             source->input.name);
    if (source->channels == 1 && radar->rx.count > 1)
        WARN("%s holds one channel, which is cut up among %zu receivers as --axes says: that is "
             "right only if they were recorded in turn",
             source->input.name, radar->rx.count);
    importer->conditioning.zero =
        (Complex32)complex_of(source->zero, is_complex ? source->zero : 0);
    importer->offset = ARRAY(arena, Complex, channels);
    TRY(arena_check(arena));
    TRY(settle_factors(importer, header));
    follow_capture(importer, &hints, &header->radar);
    return describe(importer, header);
}

/* A radar's still targets are steady too, so only a passive array's steady part is suspect. */
static Status look_for_offset(Importer *importer, Block *block, const Cube *cube)
{
    Complex32 *found;
    TRY(offset_find(block->map.arena, cube, &found));
    importer->has_offset = found != NULL;
    if (!found)
        return TB_OK;
    condition_phases(&importer->conditioning, &(Cube){found, 1, cube->channels, 1, 1});
    for (size_t c = 0; c < cube->channels; c++)
        importer->offset[c] = found[c];
    if (!importer->warned_of_offset)
        WARN("block %llu: the receivers share a DC offset, which looks like a source at boresight "
             "and gets flag 128: give --dc remove, or --dc keep if it is a steady source",
             (unsigned long long)block->index);
    importer->warned_of_offset = true;
    return TB_OK;
}

static Status examine(Importer *importer, const Header *header, Block *block, const Cube *cube)
{
    Phrase doubts[DOUBTS];
    TRY(health_check(block->map.arena, cube, radar_is_fmcw(&header->radar), doubts));
    for (size_t i = 0; i < DOUBTS; i++) {
        if (doubts[i].text[0] && !importer->warned[i])
            WARN("block %llu: %s", (unsigned long long)block->index, doubts[i].text);
        importer->warned[i] |= doubts[i].text[0] != '\0';
    }
    const Conditioning *const conditioning = &importer->conditioning;
    if (importer->from_ti && importer->source.dtype.is_complex && !importer->warned_of_layout) {
        const Phrase doubt =
            beats_check_layout(cube, conditioning->swap_iq != conditioning->conjugate);
        importer->warned_of_layout = doubt.text[0] != '\0';
        if (importer->warned_of_layout)
            WARN("block %llu: %s", (unsigned long long)block->index, doubt.text);
    }
    if (importer->dc == DC_MARK && header->radar.passive)
        TRY(look_for_offset(importer, block, cube));
    return TB_OK;
}

static Status make_root(const Importer *importer, const Header *header, Block *block,
                        const Cube *cube)
{
    Complex *const root = ARRAY(block->map.arena, Complex, cube_count(cube));
    TRY(arena_check(block->map.arena));
    TRY(status_at(covariance_root(block->map.arena, &importer->conditioning, cube->data,
                                  cube->channels, root),
                  "%s", importer->source.input.name));
    block_set_signal(block, header, (SignalShape){.pulses = cube->pulses}, DTYPE_C16, root);
    return TB_OK;
}

/* A capture that was cut short keeps its whole frames. */
static void judge_short_frame(const Importer *importer, const Block *block, Cube *cube)
{
    const size_t whole = importer->recording.size[AXIS_PULSE];
    if (!importer->from_ti || !cube->data || cube->pulses == whole)
        return;
    const bool cut = importer->source.dropped > 0 || importer->capture.loops == whole;
    WARN("frame %llu ends after %zu of its %zu loops%s: the capture was cut short, or the loops, "
         "samples or antennas are not the radar's",
         (unsigned long long)block->index, cube->pulses, whole, cut ? ", and is left out" : "");
    if (cut)
        cube->data = NULL;
}

static Status conclude(const Importer *importer, uint64_t blocks)
{
    const char *const name = importer->source.input.name;
    const size_t frames = importer->capture.frames;
    if (importer->source.dropped > 0)
        WARN("the last %zu bytes were less than a frame, and are left out",
             importer->source.dropped);
    if (blocks == 0)
        return FAIL(TB_BAD_DATA, "%s holds no samples%s", name,
                    importer->from_ti ? " of a whole frame: check the radar, --pulses and --format"
                                      : "");
    if (importer->from_ti && frames > 0 && frames != blocks)
        WARN("the capture in %s%s holds %llu frames, but the configuration has %zu: a file of the "
             "capture is "
             "missing, or its samples, lanes or antennas were others",
             name, importer->hints.paths.count > 1 ? " and the other files" : "",
             (unsigned long long)blocks, frames);
    if (importer->holed_blocks > 1)
        WARN("in all %zu frames had lost packets", importer->holed_blocks);
    return TB_OK;
}

static void mark_holes(Importer *importer, Block *block, const Cube *cube)
{
    const double lost = beats_lost(cube);
    if (lost == 0)
        return;
    map_set(&block->map, "lost", value_number(lost));
    if (importer->holed_blocks++ == 0)
        WARN("block %llu: zeros stand in for lost packets in up to %.2g%% of a channel's chirps, "
             "which hides faint targets beside strong ones",
             (unsigned long long)block->index, 100 * lost);
}

Status importer_next(Importer *importer, const Header *header, Block *block, bool *done)
{
    Recording *const recording = &importer->recording;
    const Conditioning *const conditioning = &importer->conditioning;
    Cube cube = {NULL, recording->size[AXIS_RANGE], recording->channels, 0,
                 recording->size[AXIS_SAMPLE]};
    TRY(recording_next(block->map.arena, recording, &cube.data, &cube.pulses));
    judge_short_frame(importer, block, &cube);
    *done = !cube.data;
    if (*done)
        return conclude(importer, block->index);
    if (importer->from_ti)
        mark_holes(importer, block, &cube);
    block_set_signal(block, header,
                     (SignalShape){recording->has_range ? "range" : NULL, cube.ranges, 0,
                                   cube.pulses, cube.samples},
                     DTYPE_C8, cube.data);
    TRY(signal_check(&block->data));
    if (importer->covariance)
        return make_root(importer, header, block, &cube);
    const bool examined = block->index < EXAMINED_FIRST || block->index % EXAMINED_EVERY == 0;
    if (examined && !conditioning->resign && looks_wrapped(&cube))
        return FAIL(TB_BAD_DATA,
                    "the values of %s crowd near 0 and near 65535, so they are int16 "
                    "samples stored as unsigned: give --signed",
                    importer->source.input.name);
    condition_offsets(conditioning, &cube);
    if (examined)
        TRY(examine(importer, header, block, &cube));
    if (importer->dc == DC_REMOVE)
        TRY(offset_remove(&cube));
    if (importer->has_offset)
        doa_mark_offset(block, importer->offset, cube.channels);
    condition_phases(conditioning, &cube);
    if (recording->has_range) {
        size_t width;
        const double *const cells =
            range_cells(block->map.arena, &header->radar, 0, cube.ranges, &width);
        block_set_cells(block, cells, cube.ranges, width);
    }
    return TB_OK;
}
