#include <string.h>

#include "lib/design/pattern_coverage.h"
#include "lib/estimate/esprit/bias_prediction.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/truth.h"
#include "tools/common/scene_options.h"

struct State {
    Targets targets;
    Predictor predictor;
};

static State parsed;

static const Option options[] = {
    TARGET_OPTION(&parsed.targets, "THETA,PHI",
                  "A target. Without any, those of each block's truth.", ),
    {0}};

static const char *const columns[] = {
    "target",      "bias_theta_deg",        "bias_phi_deg",        "rms_theta_deg",
    "rms_phi_deg", "rms_element_theta_deg", "rms_element_phi_deg", "squared_error"};

static Status start(State *self, Header *header)
{
    if (!header->has_design)
        return FAIL(TB_BAD_DATA,
                    "only a design has an interpolation error: put tb-design before this");
    if (header->content != CONTENT_RADAR)
        TRY(option_refuse("target", "on blocks, whose truth tells the targets"));
    else if (self->targets.count == 0)
        return FAIL(TB_BAD_USAGE, "give at least one --target THETA,PHI");
    TRY(targets_check_plain(&self->targets));
    for (size_t k = 0; k < self->targets.count; k++)
        if (self->targets.at[k].power_db != 0)
            return FAIL(TB_BAD_USAGE, "--target: power= has no effect on the bias");
    map_remove(&header->map, "cell_columns");
    header_set_columns(header, "columns", NAMES_OF(columns));
    header_set_content(header, CONTENT_TABLE);
    return predictor_create(header->map.arena, &header->radar, &header->design, &self->predictor);
}

static Status tabulate(State *self, const Header *header, const Angles *angles, size_t count,
                       Block *block)
{
    for (size_t k = 0; k < count; k++)
        TRY(coverage_check_target(&header->radar, angles[k]));
    Bias biases[LIMIT_TARGETS];
    double *const rows = ARRAY(block->map.arena, double, COUNT_OF(columns) * count);
    TRY(arena_check(block->map.arena));
    TRY(bias_predict(block->map.arena, &self->predictor, angles, count, biases));
    for (size_t k = 0; k < count; k++) {
        const Bias *const b = &biases[k];
        const double row[] = {
            (double)k,          b->actual.theta,      b->actual.phi,      b->per_channel.theta,
            b->per_channel.phi, b->per_element.theta, b->per_element.phi, b->squared_error};
        memcpy(rows + k * COUNT_OF(row), row, sizeof row);
    }
    map_remove(&block->map, "cells");
    block_set_rows(block, rows, count, COUNT_OF(columns));
    return TB_OK;
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    Angles angles[LIMIT_TARGETS] = {0};
    for (size_t k = 0; k < self->targets.count; k++)
        angles[k] = self->targets.at[k].angles;
    *done = block->index > 0;
    return *done ? TB_OK : tabulate(self, output, angles, self->targets.count, block);
}

static Status block(State *self, const Header *output, Block *block)
{
    Truth truth;
    TRY(truth_decode(block, &truth));
    return tabulate(self, output, truth.angles, truth.count, block);
}

const Tool tb_bias = {
    .command =
        {"tb-bias", "Predict the bias that the interpolation error causes",
         "For matrix ESPRIT without the table, to first order. bias is that of this very E. rms is "
         "the paper's expectation for random errors of the same size, independent in every "
         "channel; "
         "rms_element is for errors that all receivers share, as they share E.",
         .reads = "radar with a design; or its blocks, with truth.",
         .writes = "table: target, bias_theta_deg, bias_phi_deg, rms_theta_deg, rms_phi_deg, "
                   "rms_element_theta_deg, rms_element_phi_deg, squared_error.",
         .example = "tb-radar --grid 5x5 --jitter 0.25 --pick-rx 4 |\n"
                    "  tb-design --theta 30:40 --phi 65:75 --virtual ura:3x3 |\n"
                    "  tb-bias --target 33,66 --target 39,71 | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_RADAR) | READS_SIGNALS | READS(CONTENT_DOA),
               .threaded = true,
               .start = start,
               .block = block,
               .produce = produce,
               STATE(parsed)}};
