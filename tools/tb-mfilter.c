#include "lib/cli/values.h"
#include "lib/signal/mfilter.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/cells.h"

static size_t bins[2];
static int window;
static Radar radar;
static MatchedFilter filter;
static bool labelled, batched, real_beats;
static const double *cells;
static size_t cell_width;
static const Complex *gains;

static const Option options[] = {
    {"range", "BIN|A:B",
     "The range bins to keep, from 0; by default all, which for real FMCW samples is half as many "
     "as a chirp has. One BIN gives snapshots without a range "
     "axis.",
     .parse = parse_bins, .target = bins},
    {"window", WINDOW_NAMES, "The taper before the range FFT of FMCW.", .choice = &window},
    {0}};

static Status start(Header *header)
{
    size_t window_length = 0;
    radar = header->radar;
    if (radar_is_fmcw(&radar) && radar.samples == 0)
        return FAIL(TB_BAD_DATA, "the header does not tell the samples in a chirp: give tb-radar "
                                 "--samples");
    TRY(radar_fix_waveforms(header->map.arena, &radar));
    if (!radar_is_fmcw(&radar) && window != WINDOW_NONE)
        TRY(option_refuse("window", "on coded pulses"));
    /* A window just as long as the pulse has one bin, and then range is not spoken of at all. */
    TRY(field_count(&header->map.value, "window_samples", LIMIT_SAMPLES, &window_length));
    labelled = option_given("range") || radar_is_fmcw(&radar) || window_length > radar.samples;
    if (labelled)
        range_columns_declare(header, &radar);
    TRY(field_complexes(header->map.arena, &header->map.value, "gains",
                        (size_t[]){radar.waveforms, radar.rx.count}, &gains));
    real_beats = false;
    TRY(field_flag(&header->map.value, "real_beats", &real_beats));
    real_beats &= radar_is_fmcw(&radar);
    if (radar_is_fmcw(&radar))
        map_set(&header->map, "range_window",
                value_choice(header->map.arena, WINDOW_NAMES, window));
    map_remove(&header->map, "real_beats");
    map_remove(&header->map, "gains");
    header_set_content(header, CONTENT_SNAPSHOTS);
    return TB_OK;
}

static Status reshape(const Block *block, Arena *arena)
{
    /* The upper half of a real signal's spectrum would show each target again, mirrored. */
    const size_t length = block->shape.samples;
    const size_t available = real_beats ? (length + 1) / 2 : mfilter_bins(&radar, length);
    if (available == 0)
        return FAIL(TB_BAD_DATA,
                    "a pulse was recorded in %zu samples, but the waveforms have %zu: check "
                    "tb-radar --samples and the axes of tb-import",
                    length, radar.samples);
    if (bins[1] >= available)
        return FAIL(TB_BAD_DATA, "--range asks for bin %zu, but the samples hold bins 0 to %zu",
                    bins[1], available - 1);
    const size_t gates = option_given("range") ? bins[1] - bins[0] + 1 : available;
    const size_t numbers = gates * radar_channels(&radar) * block->shape.pulses;
    TRY(limit_check_result(size_product(numbers, sizeof(Complex32)), "a block's snapshots",
                           "keep fewer bins with --range, or use fewer pulses"));
    batched = gates > 1;
    cells = range_cells(arena, &radar, bins[0], gates, &cell_width);
    TRY(arena_check(arena));
    mfilter_destroy(&filter);
    return mfilter_create(arena, &radar, length, bins[0], gates, (Window)window, &filter);
}

static Status block(const Header *output, Block *block)
{
    Arena *const arena = block->map.arena;
    const size_t rows = block->shape.rows * block->shape.pulses;
    TRY(signal_check(&block->data));
    const void *const samples = block_signal32(block);
    Complex32 *const out = ARRAY(arena, Complex32, size_product(filter.gates * filter.codes, rows));
    TRY(arena_check(arena));
    TRY(mfilter_run(arena, &filter, samples, rows, out));
    const size_t pulses = block->shape.pulses, channels = radar_channels(&radar);
    for (size_t row = 0; gains && row < filter.gates * channels; row++) {
        const Complex32 factor = (Complex32)(1 / gains[row % channels]);
        for (size_t q = 0; q < pulses; q++)
            out[row * pulses + q] *= factor;
    }
    block_set_signal(block, output,
                     (SignalShape){batched ? "range" : NULL, filter.gates, .pulses = pulses},
                     DTYPE_C8, out);
    if (labelled)
        block_set_cells(block, cells, filter.gates, cell_width);
    return TB_OK;
}

static Status close_filter(Status outcome)
{
    mfilter_destroy(&filter);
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
               .start = start,
               .reshape = reshape,
               .block = block,
               .close = close_filter}};
