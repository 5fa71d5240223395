#include "lib/cli/report.h"
#include "lib/estimate/ml/maximum_likelihood.h"
#include "lib/estimate/ml/posterior_mean.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/doa.h"
#include "tools/common/count_options.h"
#include "tools/common/sector_options.h"

struct State {
    size_t targets;
    int prior;
    SectorOptions wanted;
    Ml ml;
    Doa doa;
};

static State parsed;

static const Option options[] = {
    TARGETS_OPTION(&parsed.targets),
    SEARCH_OPTIONS(&parsed.wanted),
    {"prior", PRIOR_NAMES,
     "sector gives the posterior mean and its standard errors, for up to four independently "
     "fluctuating targets that lie anywhere in the searched sector. In a narrow sector it is much "
     "more exact near the threshold, but biased towards the inside, and takes milliseconds a "
     "block.",
     .choice = &parsed.prior},
    {0}};

static Status check(State *self)
{
    if (self->prior == PRIOR_SECTOR && self->targets != TARGETS_AUTO &&
        self->targets > POSTERIOR_TARGETS)
        return FAIL(TB_BAD_USAGE,
                    "--prior sector takes at most %d targets, not %zu: lower --targets, or use "
                    "--prior none",
                    POSTERIOR_TARGETS, self->targets);
    return TB_OK;
}

static Status estimate(const void *self, Arena *scratch, const Snapshots *snapshots,
                       Estimates *estimates)
{
    return ml_run(scratch, &((const State *)self)->ml, snapshots, estimates);
}

static void remark(const void *context, size_t count, double range)
{
    const State *const self = context;
    const Phrase doubt =
        range > 0 && count > 0 ? near_doubt(&self->ml.near_field, range) : (Phrase){""};
    if (doubt.text[0])
        report_seldom(NULL, 1, "%s", doubt.text);
    if (self->prior == PRIOR_SECTOR && count > POSTERIOR_TARGETS)
        WARN_ONCE("--prior sector takes at most %d targets: where more are counted, the rows are "
                  "those of maximum likelihood",
                  POSTERIOR_TARGETS);
}

static Status start(State *self, Header *header)
{
    static const char *const details[] = {ML_DETAILS};
    FieldOfView view;
    TRY(search_view(&self->wanted, header, &view));
    TRY(ml_create(header->map.arena, &header->radar, &view, (Prior)self->prior, &self->ml));
    self->doa = (Doa){estimate, self, self->ml.space.grid.response.span, true, remark};
    const char *const method = self->prior == PRIOR_SECTOR ? "posterior" : "ml";
    TRY(doa_start(header, "ml", method, NAMES_OF(details), self->targets, &self->doa));
    header_set_cut(header, &self->ml.space.grid.response);
    return TB_OK;
}

static Status reshape(State *self, const Block *block, Arena *arena)
{
    (void)arena;
    return ml_expect(&self->ml, block->shape.pulses, doa_measured(&self->doa, block),
                     self->targets);
}

static Status block(State *self, const Header *output, Block *block)
{
    (void)output;
    return doa_block(&self->doa, block);
}

const Tool tb_ml = {
    .command =
        {"tb-ml", "Estimate directions by maximum likelihood",
         "Fits the exact response of any geometry, with or without a design: the best set on a "
         "coarse grid, then damped Gauss-Newton steps. It reaches the Cramer-Rao bound, also for "
         "coherent targets and a single pulse, but needs all positions to be right. The standard "
         "errors include the antennas' errors, as tb-radar --tolerance states them or as the "
         "residual shows them.",
         .reads = "snapshots.",
         .writes = "doa: the columns of tb-esprit, then the standard errors std_theta_deg, "
                   "std_phi_deg, std_u, std_v, the target's power_db, the share of the energy "
                   "left unexplained, and correlation_uv of the errors in u and v.",
         .example = "tb-radar --grid 4x4 --jitter 0.25 --pick-rx 4 |\n"
                    "  tb-synth --target 36,66 --target 39,69 | tb-mfilter | tb-ml | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SNAPSHOTS),
               .threaded = true,
               .check = check,
               .start = start,
               .reshape = reshape,
               .block = block,
               STATE(parsed)}};
