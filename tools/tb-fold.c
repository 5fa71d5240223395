#include "lib/estimate/search/near_field_search.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/mimo_code.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/cells.h"
#include "protocol/schema/fold_fields.h"
#include "tools/common/fold_options.h"

struct State {
    FoldOptions wanted;
    int keep;
    Fold fold;
    bool decodes;
    Ranging ranging;
    SearchGrid grid; /* of the far field, if cells can be nearer */
};

static State parsed;

static const Option options[] = {
    SMOOTHING_OPTIONS(&parsed.wanted, ),
    {"keep", COARRAY_CHOICES,
     "Without a design: which filled part of the co-array to use. A line tells one angle only.",
     .choice = &parsed.keep},
    {"tolerance", "WAVELENGTHS",
     "Without a design: how far a position may be off the fitted grid, in x, y and z.",
     .fallback = "0.02", .number = &parsed.wanted.tolerance, .min = 1e-9, .max = 0.1},
    {0}};

static void explain_coarray(State *self, const Radar *radar)
{
    const Virtual *const array = &self->fold.whole;
    const Span span = virtual_span(array);
    if (!fold_suits_antennas(radar))
        WARN("ESPRIT ignores the patterns and the coupling, so its estimates are biased, and get "
             "flag 64 where that is large: put tb-design --side receive after tb-radar, or use "
             "tb-ml");
    if (span != SPAN_PLANE && radar_span(radar) == SPAN_PLANE && !option_given("keep"))
        report_line(
            "the co-array's largest filled part is the line %s, which tells %c only; --keep "
            "grid or tb-ml tells both angles",
            virtual_name(array).text, span == SPAN_X ? 'u' : 'v');
    else if (2 * self->fold.channels_used < self->fold.channels && !option_given("keep"))
        report_line("%s uses %zu of the %zu channels; tb-ml uses all", virtual_name(array).text,
                    self->fold.channels_used, self->fold.channels);
    if (!self->fold.exhaustive)
        report_line(
            "the co-array is too large and irregular to try every spacing: %s is the largest "
            "part among the closer ones",
            virtual_name(array).text);
    Virtual slack = *array; /* a rounded half wavelength is no cause for alarm */
    for (size_t axis = 0; axis < 2; axis++)
        if (slack.spacing[axis] < 0.5 + self->wanted.tolerance)
            slack.spacing[axis] = 0.5;
    const FieldOfView hemisphere = view_of(HEMISPHERE);
    const Phrase ambiguity = virtual_ambiguity(&slack, &hemisphere);
    if (ambiguity.text[0])
        WARN("%s; estimates are given nearest the zenith", ambiguity.text);
}

static Status start(State *self, Header *header)
{
    if (header->has_design)
        TRY(option_refuse("keep|tolerance", "with a design, which fixes the virtual array"));
    self->wanted.choice = (CoarrayChoice)self->keep;
    Radar radar = header->radar;
    self->decodes = !header->has_design && radar.code != CODE_TDM && code_is_orthogonal(&radar);
    if (self->decodes)
        TRY(code_apply(header->map.arena, CODE_TDM, 0, &radar));
    TRY(fold_create(header->map.arena, &radar, header->has_design ? &header->design : NULL,
                    &self->wanted, &self->fold));
    if (!header->has_design)
        explain_coarray(self, &header->radar);
    self->ranging = ranging_of(header);
    if (self->ranging.column != NO_COLUMN) {
        const double points_per_beam = 2;
        enum { FEWEST_POINTS = 2 };
        const FieldOfView view = header_view(header);
        Response response;
        TRY(response_create(header->map.arena, &header->radar, &response));
        TRY(search_grid_create(header->map.arena, &response, &view, points_per_beam, FEWEST_POINTS,
                               &self->grid));
    }
    fold_encode(header, &self->fold.result, &self->wanted);
    header_set_content(header, CONTENT_FOLDED);
    return TB_OK;
}

/* in [channels, pulses] = an entry, with a near target's wavefront made flat. */
static Status flat_entry(State *self, Arena *scratch, const Block *block, size_t entry, Complex *in)
{
    const size_t channels = block->shape.rows, pulses = block->shape.pulses;
    const double range = ranging_at(&self->ranging, block, entry);
    block_entry(block, entry, in);
    if (near_range(&self->ranging.near_field, range) == 0 ||
        !(energy(in, channels * pulses) > SILENT_POWER))
        return TB_OK;
    Complex *const turned = ARRAY(scratch, Complex, channels * pulses);
    Complex *const factors = ARRAY(scratch, Complex, channels);
    TRY(arena_check(scratch));
    block_entry_turned(block, entry, turned);
    const Snapshots snapshots = {pulses, channels, turned, .range = range};
    TRY(focus_flatten(scratch, &self->grid, &self->ranging.near_field, &snapshots, factors));
    for (size_t i = 0; i < channels * pulses; i++)
        in[i] *= factors[i / pulses];
    return TB_OK;
}

static Status block(State *self, const Header *output, Block *block)
{
    Arena *const arena = block->map.arena;
    SignalShape shape = block->shape;
    TRY(signal_check(&block->data));
    if (fold_is_reshape(&self->fold) && self->ranging.column == NO_COLUMN) {
        block_set_signal(block, output, shape, block->data.dtype, block->data.data);
        return TB_OK;
    }
    shape.pulses = size_product(shape.pulses, fold_copies(&self->fold));
    if (shape.pulses > LIMIT_PULSES)
        return FAIL(TB_BAD_DATA, "smoothing would make more than %zu snapshots: use fewer pulses",
                    LIMIT_PULSES);
    const size_t size =
        virtual_count(&self->fold.result.array) * self->fold.result.receivers * shape.pulses;
    const size_t total = size_product(shape.entries, size);
    const bool wide = block->data.dtype.part_size == 8;
    TRY(limit_check_result(size_product(total, wide ? sizeof(Complex) : sizeof(Complex32)),
                           "a folded block",
                           "use fewer pulses or range bins, or fewer subarrays in --smooth"));
    Complex *const in = ARRAY(arena, Complex, shape.entries ? shape.rows * block->shape.pulses : 0);
    Complex *const plain =
        ARRAY(arena, Complex, self->decodes ? self->fold.channels * block->shape.pulses : 0);
    Complex *const out = ARRAY(arena, Complex, wide ? total : size_min(size, total));
    Complex32 *const narrow = ARRAY(arena, Complex32, wide ? 0 : total);
    TRY(arena_check(arena));
    for (size_t entry = 0; entry < shape.entries; entry++) {
        const ArenaMark mark = arena->top;
        TRY(flat_entry(self, arena, block, entry, in));
        if (self->decodes)
            code_undo(&output->radar, in, output->radar.rx.count * block->shape.pulses, plain);
        TRY(fold_run(arena, &self->fold, self->decodes ? plain : in, block->shape.pulses,
                     wide ? out + entry * size : out));
        for (size_t i = 0; !wide && i < size; i++)
            narrow[entry * size + i] = (Complex32)out[i];
        arena_rewind(arena, mark);
    }
    block_set_signal(block, output, shape, wide ? DTYPE_C16 : DTYPE_C8,
                     wide ? (void *)out : narrow);
    return TB_OK;
}

const Tool tb_fold = {
    .command =
        {"tb-fold", "Arrange the channels as the virtual array's tensor",
         "With a transmit design the waveforms are the virtual elements. A receive design's E is "
         "applied here. Without a design the array is the largest filled grid or line of the sum "
         "co-array, and channels at one position are averaged. Smoothing and forward-backward "
         "averaging let tb-esprit separate coherent targets, and several in one snapshot.",
         .reads = "snapshots, and the header key design if there is one.",
         .writes = "folded, with the header key fold.",
         .example = "tb-radar --grid 4x4 |\n"
                    "  tb-synth --target 20,30 --target 40,100 --coherent --emit snapshots |\n"
                    "  tb-fold --smooth 5x5 --forward-backward | tb-esprit | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SNAPSHOTS),
               .threaded = true,
               .start = start,
               .block = block,
               STATE(parsed)}};
