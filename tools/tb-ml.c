#include <stdatomic.h>

#include "lib/cli/report.h"
#include "lib/estimate/ml.h"
#include "lib/estimate/posterior.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/doa.h"
#include "tools/common/count_options.h"
#include "tools/common/sector_options.h"

static size_t targets;
static int prior;
static SectorOptions wanted;
static Ml ml;
static Doa doa;

static const Option options[] = {
    TARGETS_OPTION(&targets),
    SEARCH_OPTIONS(&wanted),
    {"prior", PRIOR_NAMES,
     "sector gives the posterior mean and its standard errors, for up to four independently "
     "fluctuating targets that lie anywhere in the searched sector. In a narrow sector it is much "
     "more exact near the threshold, but biased towards the inside, and takes milliseconds a "
     "block.",
     .choice = &prior},
    {0}};

static Status check(void)
{
    if (prior == PRIOR_SECTOR && targets != TARGETS_AUTO && targets > POSTERIOR_TARGETS)
        return FAIL(TB_BAD_USAGE,
                    "--prior sector takes at most %d targets, not %zu: lower --targets, or use "
                    "--prior none",
                    POSTERIOR_TARGETS, targets);
    return TB_OK;
}

static Status estimate(Arena *scratch, const Snapshots *snapshots, Estimates *estimates)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    static atomic_bool doubted;
    TRY(ml_run(scratch, &ml, snapshots, estimates));
    if (snapshots->range > 0 && estimates->count > 0 && !doubted) {
        const Phrase doubt = near_doubt(&ml.nearness, snapshots->range);
        if (doubt.text[0] && !atomic_exchange(&doubted, true))
            report_line("%s", doubt.text);
    }
    if (prior == PRIOR_SECTOR && estimates->count > POSTERIOR_TARGETS &&
        !atomic_flag_test_and_set(&warned))
        WARN("--prior sector takes at most %d targets: where more are counted, the rows are those "
             "of maximum likelihood",
             POSTERIOR_TARGETS);
    return TB_OK;
}

static Status start(Header *header)
{
    static const char *const details[] = {ML_DETAILS};
    Sector sector;
    TRY(search_sector(&wanted, header, &sector));
    TRY(ml_create(header->map.arena, &header->radar, &sector, (Prior)prior, &ml));
    doa = (Doa){estimate, ml.field.grid.response.span};
    const char *const method = prior == PRIOR_SECTOR ? "posterior" : "ml";
    return doa_start(header, "ml", method, NAMES_OF(details), targets, &doa);
}

static Status reshape(const Block *block, Arena *arena)
{
    (void)arena;
    return ml_expect(&ml, block->shape.pulses, doa_measured(&doa, block), targets);
}

static Status block(const Header *output, Block *block)
{
    (void)output;
    return doa_block(&doa, block);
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
                   "std_phi_deg, std_u, std_v, the target's power_db, and the share of the energy "
                   "left unexplained.",
         .example = "tb-radar --grid 4x4 --jitter 0.25 --pick-rx 4 |\n"
                    "  tb-synth --target 36,66 --target 39,69 | tb-mfilter | tb-ml | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SNAPSHOTS),
               .threaded = true,
               .check = check,
               .start = start,
               .reshape = reshape,
               .block = block}};
