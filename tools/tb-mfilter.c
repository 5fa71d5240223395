#include "lib/cli/values.h"
#include "lib/kernels/kernels.h"
#include "lib/signal/matched_filter.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/cells.h"

struct State {
    size_t bins[2];
    int window;
    Radar radar;
    MatchedFilter filter;
    bool labelled, batched, real_beats;
    const double *cells;
    size_t cell_width;
    const Complex *gains;
};

static State parsed;

static const Option options[] = {
    {"range", "BIN|A:B",
     "The range bins to keep, from 0; by default all, which for real FMCW samples is half as many "
     "as a chirp has. One BIN gives snapshots without a range "
     "axis.",
     .parse = parse_bins, .target = parsed.bins},
    {"window", WINDOW_NAMES, "The taper before the range FFT of FMCW.", .choice = &parsed.window},
    {0}};

static Status start(State *self, Header *header)
{
    size_t window_length = 0;
    self->radar = header->radar;
    if (radar_is_fmcw(&self->radar) && self->radar.samples == 0)
        return FAIL(TB_BAD_DATA, "the header does not tell the samples in a chirp: give tb-radar "
                                 "--samples");
    TRY(radar_fix_waveforms(header->map.arena, &self->radar));
    if (!radar_is_fmcw(&self->radar) && self->window != WINDOW_NONE)
        TRY(option_refuse("window", "on coded pulses"));
    /* A window just as long as the pulse has one bin, and then range is not spoken of at all. */
    TRY(field_count(&header->map.value, "window_samples", LIMIT_SAMPLES, &window_length));
    self->labelled =
        option_given("range") || radar_is_fmcw(&self->radar) || window_length > self->radar.samples;
    if (self->labelled)
        range_columns_declare(header, &self->radar);
    TRY(field_complexes(header->map.arena, &header->map.value, "gains",
                        (size_t[]){self->radar.waveforms, self->radar.rx.count}, &self->gains));
    self->real_beats = false;
    TRY(field_flag(&header->map.value, "real_beats", &self->real_beats));
    self->real_beats &= radar_is_fmcw(&self->radar);
    if (radar_is_fmcw(&self->radar))
        map_set(&header->map, "range_window",
                value_choice(header->map.arena, WINDOW_NAMES, self->window));
    map_remove(&header->map, "real_beats");
    map_remove(&header->map, "gains");
    header_set_content(header, CONTENT_SNAPSHOTS);
    return TB_OK;
}

static Status reshape(State *self, const Block *block, Arena *arena)
{
    /* The upper half of a real signal's spectrum would show each target again, mirrored. */
    const size_t length = block->shape.samples;
    const size_t available =
        self->real_beats ? (length + 1) / 2 : mfilter_bins(&self->radar, length);
    if (available == 0)
        return FAIL(TB_BAD_DATA,
                    "a pulse was recorded in %zu samples, but the waveforms have %zu: check "
                    "tb-radar --samples and the axes of tb-import",
                    length, self->radar.samples);
    if (self->bins[1] >= available)
        return FAIL(TB_BAD_DATA, "--range asks for bin %zu, but the samples hold bins 0 to %zu",
                    self->bins[1], available - 1);
    const size_t gates = option_given("range") ? self->bins[1] - self->bins[0] + 1 : available;
    const size_t numbers = gates * radar_channels(&self->radar) * block->shape.pulses;
    TRY(limit_check_result(size_product(numbers, sizeof(Complex32)), "a block's snapshots",
                           "keep fewer bins with --range, or use fewer pulses"));
    self->batched = gates > 1;
    self->cells = range_cells(arena, &self->radar, self->bins[0], gates, &self->cell_width);
    TRY(arena_check(arena));
    mfilter_destroy(&self->filter);
    return mfilter_create(arena, &self->radar, length, self->bins[0], gates, (Window)self->window,
                          &self->filter);
}

static Status block(State *self, const Header *output, Block *block)
{
    Arena *const arena = block->map.arena;
    const size_t rows = block->shape.rows * block->shape.pulses;
    const SampleRows samples =
        block->deferred.make ? block->deferred : (SampleRows){block_signal32(block)};
    Complex32 *const out =
        ARRAY(arena, Complex32, size_product(self->filter.gates * self->filter.codes, rows));
    TRY(arena_check(arena));
    TRY(mfilter_run(arena, &self->filter, &samples, rows, out));
    /* Every sample of a chirp reaches every bin, so one sound bin vouches for all the samples. */
    bool finite = false, nonzero = false;
    if (radar_is_fmcw(&self->radar))
        kernels->inspect32(out, 2 * rows, &finite, &nonzero);
    if (!finite || !nonzero) {
        if (samples.make && !block_signal32(block))
            return arena_check(arena);
        TRY(signal_check(&block->data));
    }
    const size_t pulses = block->shape.pulses, channels = radar_channels(&self->radar);
    for (size_t row = 0; self->gains && row < self->filter.gates * channels; row++) {
        const Complex32 factor = (Complex32)(1 / self->gains[row % channels]);
        for (size_t q = 0; q < pulses; q++)
            out[row * pulses + q] *= factor;
    }
    block_set_signal(
        block, output,
        (SignalShape){self->batched ? "range" : NULL, self->filter.gates, .pulses = pulses},
        DTYPE_C8, out);
    if (self->labelled)
        block_set_cells(block, self->cells, self->filter.gates, self->cell_width);
    return TB_OK;
}

static Status close_filter(State *self, Status outcome)
{
    mfilter_destroy(&self->filter);
    return outcome;
}

const Tool tb_mfilter = {
    .command =
        {"tb-mfilter", "Apply the matched filter",
         "Coded pulses are correlated with each waveform; FMCW beats go through the windowed range "
         "FFT. White noise keeps its variance.",
         .reads = "samples, and the radar's waveforms or chirp settings.",
         .writes = "snapshots, with a leading range axis if there are several bins.",
         .example = "tb-radar --grid 4x4 | tb-synth --target 30,45,range=5 |\n"
                    "  tb-mfilter --range 5 | tb-fold | tb-esprit | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SAMPLES),
               .threaded = true,
               .takes_deferred = true,
               .start = start,
               .reshape = reshape,
               .block = block,
               .close = close_filter,
               STATE(parsed)}};
