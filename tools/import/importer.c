#include "tools/import/importer.h"

#include "lib/base/memory.h"
#include "lib/base/threads.h"
#include "lib/cli/report.h"
#include "protocol/schema/cells.h"
#include "protocol/schema/radar_fields.h"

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
    if (memory_is_capped())
        threads_allow(1);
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
