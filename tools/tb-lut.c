#include "protocol/filter/tool.h"
#include "protocol/schema/fold_fields.h"
#include "protocol/schema/lut_fields.h"
#include "protocol/schema/stream_file.h"
#include "tools/common/fold_options.h"

struct State {
    bool build, needed;
    int method;
    const char *table_path;
    FoldOptions smoothing;
    StreamFile table;
    Lut lut;
};

static State parsed;

static const Option options[] = {
    {"build", NULL, "Write a table for the design on the input, to use later with --table.",
     .flag = &parsed.build},
    {"method", ESPRIT_METHODS, "The method of tb-esprit that the table is for.",
     .choice = &parsed.method, .needs = "build"},
    SMOOTHING_OPTIONS(&parsed.smoothing, .needs = "build"),
    {"table", "FILE", "Apply this table. It must be for the same radar, design and method.",
     .text = &parsed.table_path, .reads_file = true, .excludes = "build"},
    {0}};

static Status check(State *self)
{
    if (!self->table_path)
        return TB_OK;
    TRY(stream_file_read(self->table_path, CONTENT_LUT, &self->table));
    return status_at(lut_decode(&self->table.stream.reader.header_arena, &self->table.stream.header,
                                &self->table.block, &self->lut),
                     "%s", self->table_path);
}

static Status build_table(State *self, Header *header, const FoldOptions *folding,
                          EspritMethod chosen)
{
    Fold fold;
    TRY(fold_create(header->map.arena, &header->radar, &header->design, folding, &fold));
    TRY(lut_build(header->map.arena, &header->radar, &header->design, &fold, chosen, &self->lut));
    if (self->build) {
        fold_encode(header, &fold.result, folding);
        lut_encode_header(header, &self->lut, chosen);
    }
    return TB_OK;
}

static Status start(State *self, Header *header)
{
    TRY(header_expect(header, READS(self->build ? CONTENT_RADAR : CONTENT_DOA)));
    if (self->build && !header->has_design)
        return FAIL(TB_BAD_DATA, "only a design has a bias to tabulate: put tb-design before this");
    if (self->build)
        return build_table(self, header, &self->smoothing, (EspritMethod)self->method);
    EspritMethod used;
    TRY(lut_method(header, &used));
    if (value_get(&header->map.value, "corrected"))
        return FAIL(TB_BAD_DATA, "the estimates went through tb-lut already: apply it once");
    map_set(&header->map, "corrected", value_flag(true));
    self->needed = header->has_design;
    if (self->table_path)
        return lut_check_origin(&self->table.stream.header, header);
    return self->needed ? build_table(self, header, &header->fold_options, used) : TB_OK;
}

static Status block(State *self, const Header *output, Block *block)
{
    return self->needed ? lut_apply(&self->lut, output, block) : TB_OK;
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    (void)output;
    *done = block->index > 0;
    lut_encode_block(block, &self->lut);
    return TB_OK;
}

const Tool tb_lut = {
    .command =
        {"tb-lut", "Take the interpolation bias out of ESPRIT's estimates",
         "The table maps the noise-free estimate of one target back to its direction, over the "
         "sector and a margin. With no option it is built from the header. Estimates outside it "
         "pass on unchanged with flag 4. Without a design all pass unchanged.",
         .reads = "doa from tb-esprit; with --build, a radar with a design.",
         .writes = "doa, with the header key corrected; with --build, lut.",
         .example = "tb-radar --grid 5x5 --jitter 0.25 --pick-rx 4 |\n"
                    "  tb-design --theta 30:40 --phi 65:75 --virtual ura:3x3 |\n"
                    "  tb-synth --target 34,66 --snr inf | tb-mfilter | tb-fold |\n"
                    "  tb-esprit | tb-lut | tb-print",
         .options = {options}},
    .filter = {.accepts = READS_ALL,
               .threaded = true,
               .check = check,
               .start = start,
               .block = block,
               .produce = produce,
               STATE(parsed)}};
