#include "tools/import/blocks.h"

#include "lib/cli/report.h"
#include "lib/kernels/kernels.h"
#include "lib/signal/clean/beat_checks.h"
#include "lib/signal/clean/dc_offset.h"
#include "protocol/schema/cells.h"
#include "protocol/schema/doa.h"

/* After the first blocks, one in so many is examined. */
enum { EXAMINED_FIRST = 2, EXAMINED_EVERY = 64 };

/* A block between blocks_next and blocks_complete. */
typedef struct {
    Cut cut;
    Cube cube;             /* without data until the cut is converted */
    bool centred;          /* the zero of its numbers has been taken out */
    const Complex *offset; /* that it is to be marked with; or NULL */
} Draft;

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
    WARN_ONCE("block %llu: the receivers share a DC offset, which looks like a source at boresight "
              "and gets flag 128: give --dc remove, or --dc keep if it is a steady source",
              (unsigned long long)block->index);
    return TB_OK;
}

static bool is_examined(const Importer *importer, const Block *block)
{
    return !importer->covariance &&
           (block->index < EXAMINED_FIRST || block->index % EXAMINED_EVERY == 0);
}

static Status examine(const Importer *importer, const Header *header, Block *block,
                      const Cube *cube)
{
    static const char topics[DOUBTS + 1];
    Phrase doubts[DOUBTS + 1] = {{""}};
    TRY(samples_check(block->map.arena, cube, radar_is_fmcw(&header->radar), doubts));
    const Conditioning *const conditioning = &importer->conditioning;
    if (importer->from_ti && importer->source.dtype.is_complex)
        doubts[DOUBTS] = beats_check_layout(cube, conditioning->swap_iq != conditioning->conjugate);
    for (size_t i = 0; i < COUNT_OF(doubts); i++)
        if (doubts[i].text[0])
            report_seldom(&topics[i], 1, "warning: block %llu: %s",
                          (unsigned long long)block->index, doubts[i].text);
    return TB_OK;
}

/* Take out the zero of the numbers, and in some blocks look them over. */
static Status centre(const Importer *importer, const Header *header, Block *block, Draft *draft)
{
    const bool examined = is_examined(importer, block);
    if (examined && !importer->conditioning.resign && looks_wrapped(&draft->cube))
        return FAIL(TB_BAD_DATA,
                    "the values of %s crowd near 0 and near 65535, so they are int16 "
                    "samples stored as unsigned: give --signed",
                    importer->source.input.name);
    condition_offsets(&importer->conditioning, &draft->cube);
    draft->centred = true;
    return examined ? examine(importer, header, block, &draft->cube) : TB_OK;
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
static bool is_cut_short(const Importer *importer, const Block *block, const Cube *cube)
{
    const size_t whole = importer->recording.size[AXIS_PULSE];
    if (!importer->from_ti || cube->pulses == whole)
        return false;
    const bool cut = importer->source.dropped > 0 || importer->capture.loops == whole;
    WARN("frame %llu ends after %zu of its %zu loops%s: the capture was cut short, or the loops, "
         "samples or antennas are not the radar's",
         (unsigned long long)block->index, cube->pulses, whole, cut ? ", and is left out" : "");
    return cut;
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
             "capture is missing, or its samples, lanes or antennas were others",
             name, importer->hints.paths.count > 1 ? " and the other files" : "",
             (unsigned long long)blocks, frames);
    return TB_OK;
}

void blocks_report(const Importer *importer)
{
    if (importer->holed_blocks > 1)
        WARN("in all %zu frames had lost packets", (size_t)importer->holed_blocks);
}

static void mark_holes(Importer *importer, Block *block, const Cube *cube)
{
    const double lost = beats_lost(cube);
    if (lost == 0)
        return;
    map_set(&block->map, "lost", value_number(lost));
    importer->holed_blocks++;
    WARN_ONCE("block %llu: zeros stand in for lost packets in up to %.2g%% of a channel's chirps, "
              "which hides faint targets beside strong ones",
              (unsigned long long)block->index, 100 * lost);
}

static Status screen(Importer *importer, const Header *header, Block *block, Draft *draft)
{
    Cube *const cube = &draft->cube;
    TRY(recording_convert(block->map.arena, &importer->recording, draft->cut, &cube->data));
    if (importer->from_ti)
        mark_holes(importer, block, cube);
    block_set_signal(block, header,
                     (SignalShape){importer->recording.has_range ? "range" : NULL, cube->ranges, 0,
                                   cube->pulses, cube->samples},
                     DTYPE_C8, cube->data);
    /* Whole numbers are finite, and one that is not zero is soon found. */
    for (size_t i = 0; importer->source.dtype.kind != DTYPE_FLOAT && i < cube_count(cube); i++)
        if (cube->data[i] != 0)
            return TB_OK;
    return signal_check(&block->data);
}

Status blocks_next(Importer *importer, const Header *header, Block *block, bool *done)
{
    Arena *const arena = block->map.arena;
    Recording *const recording = &importer->recording;
    Draft *const draft = ZEROS(arena, Draft, 1);
    TRY(arena_check(arena));
    TRY(slab_reader_next(arena, &recording->slab_reader, &draft->cut));
    draft->cube = (Cube){NULL, recording->size[AXIS_RANGE], recording->channels,
                         recording_pulses(recording, &draft->cut), recording->size[AXIS_SAMPLE]};
    *done = draft->cut.count == 0 || is_cut_short(importer, block, &draft->cube);
    if (*done)
        return conclude(importer, block->index);
    block->draft = draft;

    /* An offset that is found marks the blocks that follow too, and a window moves on. */
    const bool seeks_offset =
        importer->dc == DC_MARK && header->radar.passive && is_examined(importer, block);
    if (seeks_offset || recording->slab_reader.length > 0)
        TRY(screen(importer, header, block, draft));
    if (seeks_offset) {
        TRY(centre(importer, header, block, draft));
        TRY(look_for_offset(importer, block, &draft->cube));
    }
    if (importer->has_offset)
        draft->offset = COPY(arena, Complex, importer->offset, recording->channels);
    return arena_check(arena);
}

typedef struct {
    Chirps chirps;
    const Conditioning *conditioning;
    size_t pulses;
} Deferred;

static void make_rows(const void *context, size_t first, size_t count, Complex32 *out)
{
    const Deferred *const deferred = context;
    const size_t samples = deferred->chirps.samples;
    chirps_widen(&deferred->chirps, first, count, out);
    for (size_t i = 0; i < count; i++)
        condition_row(deferred->conditioning, (first + i) / deferred->pulses, out + i * samples,
                      samples);
}

/* Leave the samples to the next stage, if they need nothing that takes the whole block. A run of
 * zeros may be a lost packet, or all that the block holds. */
static Status defer(const Importer *importer, const Header *header, Block *block, Draft *draft)
{
    const Cube *const cube = &draft->cube;
    if (cube->data || !importer->recording.has_samples || importer->dc == DC_REMOVE ||
        importer->conditioning.resign || importer->conditioning.zero != 0)
        return TB_OK;
    Deferred *const deferred = ARRAY(block->map.arena, Deferred, 1);
    TRY(arena_check(block->map.arena));
    TRY(slab_reader_fetch(block->map.arena, &importer->recording.slab_reader, &draft->cut));
    *deferred = (Deferred){.conditioning = &importer->conditioning, .pulses = cube->pulses};
    if (!recording_as_chirps(&importer->recording, &draft->cut, &deferred->chirps) ||
        kernels->has_zero_run(draft->cut.numbers, deferred->chirps.bytes))
        return TB_OK;
    block_set_signal(block, header, (SignalShape){.pulses = cube->pulses, .samples = cube->samples},
                     DTYPE_C8, NULL);
    block->deferred = (SampleRows){deferred, make_rows};
    return TB_OK;
}

Status blocks_complete(Importer *importer, const Header *header, Block *block)
{
    Draft draft = *(const Draft *)block->draft;
    const Cube *const cube = &draft.cube;
    if (block->may_defer && !is_examined(importer, block))
        TRY(defer(importer, header, block, &draft));
    if (block->deferred.make)
        return TB_OK;
    if (!cube->data)
        TRY(screen(importer, header, block, &draft));
    if (importer->covariance)
        return make_root(importer, header, block, cube);
    if (!draft.centred)
        TRY(centre(importer, header, block, &draft));
    if (importer->dc == DC_REMOVE)
        TRY(offset_remove(cube));
    if (draft.offset)
        doa_mark_offset(block, draft.offset, cube->channels);
    condition_phases(&importer->conditioning, cube);
    if (importer->recording.has_range) {
        size_t width;
        const double *const cells =
            range_cells(block->map.arena, &header->radar, 0, cube->ranges, &width);
        block_set_cells(block, cells, cube->ranges, width);
    }
    return TB_OK;
}
