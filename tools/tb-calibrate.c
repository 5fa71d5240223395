#include <string.h>

#include "lib/signal/calibrate/channel_gains.h"
#include "lib/signal/calibrate/coupling.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/radar_fields.h"
#include "tools/calibrate/fitting.h"
#include "tools/calibrate/noise_record.h"
#include "tools/common/gains_file.h"
#include "tools/common/scene_options.h"

enum { MODEL_GAINS, MODEL_COUPLING, MODEL_NOISE };

/* With less of the energy in the strongest signal, something else is heard beside the reflector. */
#define CLEAN_SHARE 0.8

/* The power of a dead channel's gain, where the mean modulus is 1: -30 dB. */
#define DEAD_POWER 1e-3

struct State {
    Collector collector;
    NoiseRecord record;
    Targets reflector;
    int model;
    size_t bins[2];
    double *rows;
};

static State parsed;

static const Option options[] = {
    {"target", "THETA,PHI", "Where the reflector is.", .parse = parse_target,
     .target = &parsed.reflector},
    {"directions", "FILE",
     "A sweep: a table of theta and phi, with a row for each block. For a line, a signed theta "
     "will do.",
     .text = &parsed.collector.path, .reads_file = true, .excludes = "target"},
    {"model", "gains|coupling|noise",
     "A gain for each channel; from a sweep, a matrix for the transmitters and one for the "
     "receivers; or, from a recording of noise alone, its covariance between the receivers.",
     .choice = &parsed.model},
    {"range", "BIN|A:B",
     "The range bins in which the reflector is the strongest; by default all but the leakage "
     "around range 0. For the noise, the bins to use.",
     .parse = parse_bins, .target = parsed.bins},
    {0}};

static const char *const columns[] = {"channel", "waveform", "rx",       "re",
                                      "im",      "gain_db",  "phase_deg"};

static Status check(State *self)
{
    self->collector.bins = self->record.bins = option_given("range") ? self->bins : NULL;
    if (self->model == MODEL_NOISE)
        return option_refuse("target|directions", "with --model noise");
    if (self->collector.path)
        return directions_read(&self->collector.arena, self->collector.path,
                               &self->collector.directions);
    if (self->model == MODEL_COUPLING)
        return FAIL(TB_BAD_USAGE, "--model coupling needs a sweep: give --directions FILE");
    if (!option_given("target"))
        return FAIL(TB_BAD_USAGE, "--target THETA,PHI or --directions FILE is required");
    if (self->reflector.at[0].power_db != 0)
        return FAIL(TB_BAD_USAGE, "--target: power= has no effect here");
    return targets_check_plain(&self->reflector);
}

static Status start(State *self, Header *header)
{
    if (self->model == MODEL_NOISE)
        return noise_record_start(&self->record, header);
    TRY(collector_start(&self->collector, header));
    return self->model == MODEL_COUPLING ? coupling_check(header->map.arena, &header->radar)
                                         : TB_OK;
}

static Status block(State *self, const Header *header, Block *block)
{
    return self->model == MODEL_NOISE ? noise_record_take(&self->record, header, block)
                                      : collector_take(&self->collector, header, block);
}

static void doubt_share(double share)
{
    if (share < CLEAN_SHARE)
        WARN("the strongest signal has only %.0f%% of the energy, so the result is doubtful: give "
             "the reflector's bin with --range, or use more pulses",
             100 * share);
}

static Status gains_at_target(State *self, const Response *response, Complex *gains)
{
    const double range =
        self->collector.curvature > 0 ? self->collector.energy / self->collector.curvature : 0;
    const Response focused = response_at_range(response, range);
    double share;
    TRY(calibrate_gains(&self->collector.arena, &focused,
                        direction_of(self->reflector.at[0].angles), self->collector.covariance,
                        gains, &share));
    doubt_share(share);
    return TB_OK;
}

static Status write_gains(State *self, Header *header, const Response *response)
{
    Complex *const gains = ARRAY(&self->collector.arena, Complex, response->channels);
    self->rows = ARRAY(&self->collector.arena, double, COUNT_OF(columns) * response->channels);
    TRY(arena_check(&self->collector.arena));
    TRY(self->collector.path ? fitting_gains(&self->collector, response, gains)
                             : gains_at_target(self, response, gains));
    for (size_t c = 0; c < response->channels; c++) {
        const size_t waveform = c / response->rx.count;
        const double row[] = {(double)c,
                              (double)waveform,
                              (double)(c % response->rx.count),
                              creal(gains[c]),
                              cimag(gains[c]),
                              10 * log10(norm2(gains[c])),
                              carg(gains[c]) / DEGREE};
        memcpy(self->rows + c * COUNT_OF(row), row, sizeof row);
        if (norm2(gains[c]) < DEAD_POWER)
            WARN("channel %zu is dead: it is more than 30 dB below the others", c);
    }
    if (gains_were_applied(header))
        report_line("these gains are what is left after tb-import --gains, and do not replace it");
    header_set_columns(header, "columns", NAMES_OF(columns));
    header_set_content(header, CONTENT_TABLE);
    return TB_OK;
}

static void write_radar(Header *header, const Radar *fitted)
{
    static const char *const outdated[] = {"covariance", "window_samples", "cell_columns",
                                           "range_window", "truth_noise"};
    if (gains_were_applied(header))
        report_line("the fit is to what tb-import --gains left: give the same gains with it");
    for (size_t i = 0; i < COUNT_OF(outdated); i++)
        map_remove(&header->map, outdated[i]);
    radar_encode(header, fitted);
    header_set_content(header, CONTENT_RADAR);
}

static Status write_coupling(State *self, Header *header, const Response *response)
{
    Radar fitted;
    TRY(fitting_coupling(&self->collector, header, response, &fitted));
    if (header->has_design)
        WARN("the design was made for the former response, and is left out: run tb-design on the "
             "fitted radar");
    map_remove(&header->map, "design");
    write_radar(header, &fitted);
    return TB_OK;
}

static Status finish(State *self, Header *header)
{
    if (self->model == MODEL_NOISE) {
        Radar fitted = header->radar;
        TRY(noise_record_finish(&self->record, &fitted.noise));
        write_radar(header, &fitted);
        return TB_OK;
    }
    Response response;
    TRY(collector_finish(&self->collector));
    TRY(response_create(&self->collector.arena, &header->radar, &response));
    if (self->collector.path) {
        doubt_share(self->collector.strongest / self->collector.energy);
        TRY(fitting_start(&self->collector, &response));
    }
    map_remove(&header->map, "cell_columns");
    return self->model == MODEL_COUPLING ? write_coupling(self, header, &response)
                                         : write_gains(self, header, &response);
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    *done = block->index > 0 || output->content == CONTENT_RADAR;
    if (!*done)
        block_set_rows(block, self->rows, self->collector.sweep.channels, COUNT_OF(columns));
    return TB_OK;
}

const Tool tb_calibrate = {
    .command =
        {"tb-calibrate", "Measure gains or coupling on a reflector, or the receivers' noise",
         "Uses all blocks, and of a batch the strongest range bin or cell, which it names. The "
         "gains have a mean modulus of 1: give the stream, or its CSV, to tb-import --gains. Of a "
         "sweep it reports the error on directions left out of the fit. The noise is measured on "
         "all bins, for FMCW without what is the same in all chirps.",
         .reads = "snapshots.",
         .writes = "table: channel, waveform, rx, re, im, gain_db, phase_deg. With --model "
                   "coupling or noise, the radar, for tb-import or tb-design to start from.",
         .example = "tb-radar --board xwr1642 | tb-synth --target 0,0 --snr 40 | tb-mfilter |\n"
                    "  tb-calibrate --target 0,0 | tb-print",
         .options = {options}},
    .filter = {FILTER_REDUCE, READS(CONTENT_SNAPSHOTS), .sees_failures = true, .check = check,
               .start = start, .block = block, .finish = finish, .produce = produce,
               STATE(parsed)}};
