#include <string.h>

#include "lib/linalg/matrix.h"
#include "lib/signal/calibrate.h"
#include "protocol/filter/tool.h"
#include "tools/common/scene_options.h"

static Arena arena;
static Targets reflector;
static Radar first;
static size_t channels;
static Complex *covariance;
static double *rows;

static const Option options[] = {{"target", "THETA,PHI", "Where the reflector is.",
                                  .parse = parse_target, .target = &reflector, .required = true},
                                 {0}};

static const char *const columns[] = {"channel", "waveform", "rx",       "re",
                                      "im",      "gain_db",  "phase_deg"};

static Status check(void)
{
    if (reflector.at[0].power_db != 0)
        return FAIL(TB_BAD_USAGE, "--target: power= has no effect here");
    return targets_check_plain(&reflector);
}

static Status start(Header *header)
{
    if (covariance && !radar_same_channels(&first, &header->radar))
        return FAIL(TB_BAD_DATA,
                    "the streams come from different radars: calibrate each on its own");
    if (covariance)
        return TB_OK;
    first = radar_copy_channels(&arena, &header->radar);
    channels = radar_channels(&header->radar);
    if (channels > LIMIT_COVARIANCE_ROWS)
        return FAIL(TB_BAD_DATA, "at most %zu channels can be calibrated", LIMIT_COVARIANCE_ROWS);
    covariance = ZEROS(&arena, Complex, channels * channels);
    return arena_check(&arena);
}

static Status block(const Header *header, Block *block)
{
    (void)header;
    if (block->shape.entries == 0)
        return TB_OK;
    const size_t size = channels * block->shape.pulses;
    Complex *const entry = ARRAY(block->map.arena, Complex, size);
    Complex *const part = ARRAY(block->map.arena, Complex, channels * channels);
    TRY(arena_check(block->map.arena));
    TRY(signal_check(&block->data));
    double record = -1;
    for (size_t i = 0; i < block->shape.entries; i++) {
        block_entry(block, i, entry);
        if (energy(entry, size) <= record)
            continue;
        record = energy(entry, size);
        kernels->gram(entry, 1, channels, block->shape.pulses, part);
    }
    for (size_t i = 0; i < channels * channels; i++)
        covariance[i] += part[i];
    return TB_OK;
}

static Status finish(Header *header)
{
    Response response;
    double share;
    Complex *const gains = ARRAY(&arena, Complex, channels);
    rows = ARRAY(&arena, double, channels *COUNT_OF(columns));
    TRY(response_create(&arena, &header->radar, &response));
    if (energy(covariance, channels * channels) == 0)
        return FAIL(TB_BAD_DATA, "the input holds no snapshot of the reflector");
    TRY(calibrate_gains(&arena, &response, direction_of(reflector.at[0].angles), covariance, gains,
                        &share));
    if (share < 0.8)
        WARN("the strongest signal has only %.0f%% of the energy, so the gains are doubtful: keep "
             "just the reflector's bin with tb-mfilter --range, or use more pulses",
             100 * share);
    for (size_t c = 0; c < channels; c++) {
        const size_t waveform = c / response.rx.count;
        const double row[] = {(double)c,
                              (double)waveform,
                              (double)(c % response.rx.count),
                              creal(gains[c]),
                              cimag(gains[c]),
                              10 * log10(norm2(gains[c])),
                              carg(gains[c]) / DEGREE};
        memcpy(rows + c * COUNT_OF(row), row, sizeof row);
        if (norm2(gains[c]) < 1e-3)
            WARN("channel %zu is dead: it is more than 30 dB below the others", c);
    }
    map_remove(&header->map, "cell_columns");
    header_set_columns(header, "columns", NAMES_OF(columns));
    header_set_content(header, CONTENT_TABLE);
    return TB_OK;
}

static Status produce(const Header *output, Block *block, bool *done)
{
    (void)output;
    *done = block->index > 0;
    block_set_rows(block, rows, channels, COUNT_OF(columns));
    return TB_OK;
}

const Tool tb_calibrate = {
    .command =
        {"tb-calibrate", "Measure channel gains on a reflector in a known direction",
         "Uses all blocks, and of a batch the strongest range bin or cell. The gains have a mean "
         "modulus of 1. Give the stream, or its CSV, to tb-import --gains.",
         .reads = "snapshots.",
         .writes = "table: channel, waveform, rx, re, im, gain_db, phase_deg.",
         .example = "tb-radar --board xwr1642 | tb-synth --target 0,0 --snr 40 | tb-mfilter |\n"
                    "  tb-calibrate --target 0,0 | tb-print",
         .options = {options}},
    .filter = {FILTER_REDUCE, READS(CONTENT_SNAPSHOTS), .check = check, .start = start,
               .block = block, .finish = finish, .produce = produce}};
