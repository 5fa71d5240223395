#include "lib/cli/values.h"
#include "lib/signal/detect.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/cells.h"

static CfarOptions wanted;
static int kind;
static double guard[2], train[2];
static bool as_map;
static Header input;
static Detector detector;

static const Option options[] = {
    {"pfa", "P", "The chance that a cell of noise passes the threshold.", .fallback = "1e-6",
     .number = &wanted.pfa, .min = 1e-12, .max = 0.1},
    {"cfar", CFAR_KINDS,
     "Average the training cells, or take their upper quartile, which other "
     "targets disturb less.",
     .choice = &kind},
    {"guard", "RANGE,DOPPLER", "Bins left out on each side of the cell.", .fallback = "3,3",
     .parse = parse_pair, .target = guard},
    {"train", "RANGE,DOPPLER", "Bins beyond those on each side; every second one is used.",
     .fallback = "5,5", .parse = parse_pair, .target = train},
    {"map", NULL, "Give the range-Doppler map, in dB per channel, in place of detections.",
     .flag = &as_map, .excludes = "pfa|cfar|guard|train"},
    {0}};

static Status check(void)
{
    wanted.kind = (CfarKind)kind;
    for (size_t i = 0; i < 2; i++) {
        if (guard[i] + train[i] > MOST_CFAR_REACH || guard[i] != floor(guard[i]) ||
            train[i] != floor(train[i]))
            return FAIL(TB_BAD_USAGE,
                        "--guard and --train take whole numbers that add up to at most %d",
                        MOST_CFAR_REACH);
        wanted.guard[i] = (size_t)guard[i];
        wanted.train[i] = (size_t)train[i];
    }
    return TB_OK;
}

static Status start(Header *header)
{
    if (header->covariance || names_find(&header->cell_columns, "doppler_bin") != NO_COLUMN)
        return FAIL(TB_BAD_DATA,
                    "the input is a covariance or went through tb-detect already, so it "
                    "has no pulses to find a Doppler shift in");
    input = *header;
    if (!as_map)
        detection_columns_declare(header, &header->radar);
    else
        map_remove(&header->map, "cell_columns");
    header_set_content(header, as_map ? CONTENT_SPECTRUM : CONTENT_SNAPSHOTS);
    return TB_OK;
}

static Status reshape(const Block *block, Arena *arena)
{
    detector_destroy(&detector);
    TRY(detector_create(arena, &input.radar, block->shape.pulses, &wanted, &detector));
    if (!as_map && !cfar_has_cells(&detector.cfar, block->shape.entries))
        return FAIL(TB_BAD_DATA,
                    "%zu range bins by %zu pulses leave no training cells: keep more of "
                    "them, or change --guard and --train",
                    block->shape.entries, block->shape.pulses);
    return TB_OK;
}

static Status block(const Header *output, Block *block)
{
    Arena *const arena = block->map.arena;
    const size_t ranges = block->shape.entries, channels = block->shape.rows;
    TRY(signal_check(&block->data));
    const void *const signal = block_signal32(block);
    double *const map = ARRAY(arena, double, ranges * block->shape.pulses);
    TRY(arena_check(arena));
    TRY(detector_map(arena, &detector, signal, ranges, map));
    if (as_map)
        return range_doppler_encode(&input, output, map, block);
    Detection *found;
    size_t count;
    TRY(detector_find(arena, &detector, map, ranges, &found, &count));
    Complex32 *const snapshots = ARRAY(arena, Complex32, count * channels);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count; i++)
        TRY(detector_snapshot(arena, &detector, signal, map, &found[i], snapshots + i * channels));
    TRY(detection_cells_encode(&input, found, count, block));
    block_set_signal(block, output, (SignalShape){"cell", count, .pulses = 1}, DTYPE_C8, snapshots);
    return TB_OK;
}

static Status close_detector(Status outcome)
{
    detector_destroy(&detector);
    return outcome;
}

const Tool tb_detect = {
    .command =
        {"tb-detect", "Find the range-Doppler cells that hold a target",
         "A Hann-windowed FFT over the pulses, then CFAR on the power of all channels. Of "
         "neighbouring cells only the peak is kept. Its snapshot is freed of the phase that the "
         "target's motion puts between time-division transmitters. Velocity is positive away from "
         "the radar.",
         .reads = "snapshots with a range axis.",
         .writes = "snapshots with a cell axis and one pulse; estimators then add range_bin, "
                   "range_m, doppler_bin, velocity_mps and snr_db. With --map, spectrum.",
         .example = "tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 \\\n"
                    "    --sample-rate 5e6 --chirp-period 60e-6 |\n"
                    "  tb-synth --target 20,30,range=40,doppler=-5 --pulses 64 | tb-mfilter |\n"
                    "  tb-detect | tb-ml | tb-print --xyz",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SNAPSHOTS),
               .check = check,
               .start = start,
               .reshape = reshape,
               .block = block,
               .close = close_detector}};
