#include "lib/cli/values.h"
#include "lib/signal/detect/receiver_levels.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/cells.h"
#include "tools/detect/finder.h"

struct State {
    CfarOptions wanted;
    int kind, still, unwrap;
    double guard[2], train[2];
    bool as_map;
    Finder finder;
    int window; /* of the range FFT; -1 if the header does not tell */
};

static State parsed;

enum { STATIC_KEEP, STATIC_REMOVE };
enum { UNWRAP_ON, UNWRAP_OFF };

static const Option options[] = {
    {"pfa", "P", "The chance that a cell of noise passes the threshold.", .fallback = "1e-6",
     .number = &parsed.wanted.pfa, .min = 1e-12, .max = 0.1},
    {"cfar", CFAR_KINDS,
     "Average the training cells, or take their upper quartile, which other "
     "targets disturb less.",
     .choice = &parsed.kind},
    {"guard", "RANGE,DOPPLER", "Bins left out on each side of the cell.", .fallback = "3,3",
     .parse = parse_pair, .target = parsed.guard},
    {"train", "RANGE,DOPPLER", "Bins beyond those on each side; every second one is used.",
     .fallback = "5,5", .parse = parse_pair, .target = parsed.train},
    {"static", "keep|remove",
     "Take out what does not move, and with it speeds of a whole number of Doppler spans. Cells in "
     "the Doppler bins beside it get flag 256.",
     .choice = &parsed.still},
    {"unwrap", "on|off",
     "FMCW with V chirps in a loop: find velocities in V times the Doppler bins' span, by the "
     "phase between the chirps. Flag 256 marks cells that cannot tell.",
     .choice = &parsed.unwrap},
    {"map", NULL, "Give the range-Doppler map, in dB per channel, in place of detections.",
     .flag = &parsed.as_map, .excludes = "pfa|cfar|guard|train|unwrap"},
    {0}};

static Status check(State *self)
{
    self->wanted.kind = (CfarKind)self->kind;
    for (size_t i = 0; i < 2; i++) {
        if (self->guard[i] + self->train[i] > MOST_CFAR_REACH ||
            self->guard[i] != floor(self->guard[i]) || self->train[i] != floor(self->train[i]))
            return FAIL(TB_BAD_USAGE,
                        "--guard and --train take whole numbers that add up to at most %d",
                        MOST_CFAR_REACH);
        self->wanted.guard[i] = (size_t)self->guard[i];
        self->wanted.train[i] = (size_t)self->train[i];
    }
    return TB_OK;
}

static Status start(State *self, Header *header)
{
    if (header->covariance || names_find(&header->cell_columns, "doppler_bin") != NO_COLUMN)
        return FAIL(TB_BAD_DATA,
                    "the input is a covariance or went through tb-detect already, so it "
                    "has no pulses to find a Doppler shift in");
    self->finder.input = *header;
    self->finder.removes_static = self->still == STATIC_REMOVE;
    self->window = -1;
    TRY(field_choice(&header->map.value, "range_window", WINDOW_NAMES, &self->window));
    const Radar *const radar = &header->radar;
    TRY(whitener_create(header->map.arena, radar->noise.covariance, radar->rx.count,
                        &self->finder.whitener));
    const Span span = radar_span(radar);
    self->finder.unwraps = self->unwrap == UNWRAP_ON && !self->as_map && radar_is_fmcw(radar) &&
                           radar->waveforms > 1 && (span == SPAN_PLANE || span_is_axis(span));
    if (self->finder.unwraps)
        TRY(status_at(unwrapper_create(header->map.arena, radar, &self->finder.unwrapper),
                      "--unwrap on"));
    if (!self->as_map)
        detection_columns_declare(header, &header->radar);
    else
        map_remove(&header->map, "cell_columns");
    header_set_content(header, self->as_map ? CONTENT_SPECTRUM : CONTENT_SNAPSHOTS);
    return TB_OK;
}

static Status reshape(State *self, const Block *block, Arena *arena)
{
    detector_destroy(&self->finder.detector);
    const Window known = (Window)self->window;
    TRY(detector_create(arena, &self->finder.input.radar, block->shape.pulses,
                        self->window < 0 ? NULL : &known, &self->wanted, &self->finder.detector));
    if (!self->as_map && !cfar_has_cells(&self->finder.detector.cfar, block->shape.entries))
        return FAIL(TB_BAD_DATA,
                    "%zu range bins by %zu pulses leave no training cells: keep more of "
                    "them, or change --guard and --train",
                    block->shape.entries, block->shape.pulses);
    return TB_OK;
}

static Status block(State *self, const Header *output, Block *block)
{
    Arena *const arena = block->map.arena;
    const size_t ranges = block->shape.entries;
    Detector detector = self->finder.detector;
    TRY(field_number(&block->map.value, "lost", &detector.lost));
    detector.lost = detector.lost > 0 ? fmin(detector.lost, 1) : 0;
    const void *signal;
    TRY(finder_prepare(&self->finder, block, &signal));
    ReceiverLevels levels = {NULL, 1};
    if (!self->as_map)
        TRY(receiver_levels(arena, &detector, signal, ranges, &levels));
    double *const map = ARRAY(arena, double, ranges * block->shape.pulses);
    TRY(arena_check(arena));
    TRY(detector_map(arena, &detector, signal, ranges, levels.weights, map));
    /* Every pulse reaches every Doppler bin, so one sound bin of each range vouches for all. */
    double sum = 0;
    for (size_t range = 0; range < ranges; range++)
        sum += map[range * block->shape.pulses];
    if (!(sum > 0 && isfinite(sum)))
        TRY(signal_check(&block->data));
    if (self->as_map)
        return range_doppler_encode(&self->finder.input, output, map, block);
    const Frame frame = {&detector, signal, map, ranges, levels};
    return finder_run(&self->finder, output, &frame, block);
}

static Status close_detector(State *self, Status outcome)
{
    detector_destroy(&self->finder.detector);
    return outcome;
}

const Tool tb_detect = {
    .command =
        {"tb-detect", "Find the range-Doppler cells that hold a target",
         "A Hann-windowed FFT over the pulses, then CFAR on the power of all channels, with other "
         "targets left out of the training cells. The channels are whitened by the radar's noise "
         "covariance, and receivers of unequal noise are weighted. Only peaks are kept, and "
         "neither sidelobes nor "
         "the leakage at range 0. range_m and velocity_mps lie between the bins. A cell's snapshot "
         "is freed of its neighbours' sidelobes, and of the phase that its motion puts between the "
         "chirps of a loop. Velocity is positive away from the radar.",
         .reads = "snapshots with a range axis.",
         .writes = "snapshots with a cell axis and one pulse; estimators then add range_bin, "
                   "range_m, doppler_bin, velocity_mps and snr_db. With --map, spectrum.",
         .example = "tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 \\\n"
                    "    --sample-rate 5e6 --chirp-period 60e-6 |\n"
                    "  tb-synth --target 20,30,range=40,doppler=-5 --pulses 64 | tb-mfilter |\n"
                    "  tb-detect | tb-ml | tb-print --xyz",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SNAPSHOTS),
               .threaded = true,
               .check = check,
               .start = start,
               .reshape = reshape,
               .block = block,
               .close = close_detector,
               STATE(parsed)}};
