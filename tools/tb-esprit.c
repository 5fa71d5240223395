#include "lib/estimate/esprit/checked_esprit.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/doa.h"
#include "tools/common/count_options.h"

struct State {
    int method;
    size_t targets;
    Esprit esprit;
    Header input;
    CheckedEsprit whole, thinned;
    CheckedEsprit *checked; /* the one that suits the blocks' shape */
    Doa doa;
};

static State parsed;

static const Option options[] = {
    {"method", ESPRIT_METHODS,
     "tev fits rank one to each target's own tensor; hosvd cleans the subspace in every mode; "
     "matrix is plain ESPRIT.",
     .choice = &parsed.method},
    TARGETS_OPTION(&parsed.targets),
    {0}};

static Status estimate(const void *self, Arena *scratch, const Snapshots *snapshots,
                       Estimates *estimates)
{
    const CheckedEsprit *const checked = ((const State *)self)->checked;
    TRY(checked_run(scratch, checked, snapshots, estimates));
    /* A virtual line along an azimuth cut does not measure v, but the cut tells it. */
    const SectorLimits *const limits = &checked->limits;
    if (limits->span == SPAN_X && view_span(&limits->view) == SPAN_X)
        for (size_t k = 0; k < estimates->count; k++)
            estimates->at[k].direction.v = limits->view.box.low[1];
    return TB_OK;
}

static Status start(State *self, Header *header)
{
    /* With the sines map, u and v do not keep all that tb-lut needs. */
    static const char *const details[] = {"mu", "nu"};
    const Virtual *const array = &header->folding.array;
    const FieldOfView view = header_view(header);
    TRY(esprit_create(header->map.arena, (EspritMethod)self->method, &header->folding, &view,
                      header->radar.phase_sign, &self->esprit));
    self->input = *header;
    TRY(checked_create(header->map.arena, &self->esprit, &header->radar,
                       header->has_design ? &self->input.design : NULL, &self->whole));
    self->doa = (Doa){estimate, self, virtual_span(array)};
    return doa_start(header, "esprit", choice_name(ESPRIT_METHODS, self->method).text,
                     (Names){array->map == MAP_SINES ? 2 : 0, details}, self->targets, &self->doa);
}

static Status reshape(State *self, const Block *block, Arena *arena)
{
    self->checked = &self->whole;
    if (block->shape.pulses % self->whole.unfolding.copies != 0) {
        self->checked = &self->thinned;
        TRY(checked_create_thinned(arena, &self->esprit, &self->input.radar, self->input.has_design,
                                   self->checked));
    }
    return checked_expect(self->checked, block->shape.pulses,
                          self->doa.covariance ? &self->doa.measured : NULL, self->targets);
}

static Status block(State *self, const Header *output, Block *block)
{
    (void)output;
    return doa_block(&self->doa, block);
}

const Tool tb_esprit = {
    .command =
        {"tb-esprit", "Estimate directions without a search",
         "Uses only the shift invariance of the virtual array, so its estimates need no receive "
         "positions. "
         "After a design, follow it with tb-lut. A block needs as many snapshots as targets, and "
         "one more to count them.",
         .reads = "folded, and the header key fold.",
         .writes = "doa: block, target, theta_deg, phi_deg, u, v, the columns of the range bin or "
                   "cell, flags; with the sines map also mu, nu.",
         .example = "tb-radar --grid 4x4 | tb-synth --target 33,66 --target 50,-20 |\n"
                    "  tb-mfilter | tb-fold | tb-esprit --method hosvd | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_FOLDED),
               .threaded = true,
               .start = start,
               .reshape = reshape,
               .block = block,
               STATE(parsed)}};
