#include "lib/bound/hybrid_crb.h"
#include "lib/design/pattern_coverage.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/truth.h"
#include "tools/common/scene_options.h"

struct State {
    Targets targets;
    Scene scene;
    Sweep sweep;
    Response response;
    Bounding bounding;
    Synth synth;
};

static State parsed;

static const Option options[] = {
    TARGET_OPTION(
        &parsed.targets, "THETA,PHI[,power=DB]",
        "A target, for the table of a radar. Its direction may also be azimuth=A,elevation=E.", ),
    NOISE_OPTIONS(&parsed.scene.pulses, &parsed.sweep),
    {0}};

static const char *const columns[] = {"snr_db", "target", "crb_theta_deg", "crb_phi_deg"};

static Status start(State *self, Header *header)
{
    if (!header->has_radar)
        return FAIL(TB_BAD_DATA, "the header describes no radar");
    TRY(truth_response(header, &self->response));
    TRY(span_check(self->response.span));
    TRY(hybrid_check(&self->response, header->radar.tolerance));
    self->bounding = (Bounding){&self->response, header->radar.tolerance, self->response.span};
    if (header->content != CONTENT_RADAR)
        return option_refuse("target|pulses|snr|input-snr", "on blocks, whose truth tells it");
    if (self->targets.count == 0)
        return FAIL(TB_BAD_USAGE, "a table of bounds needs at least one --target THETA,PHI");
    TRY(targets_check_plain(&self->targets));
    for (size_t k = 0; k < self->targets.count; k++)
        TRY(coverage_check_target(&header->radar, self->targets.at[k].angles));
    self->scene.targets = &self->targets;
    self->scene.input_snr = option_given("input-snr");
    header_set_columns(header, "columns", NAMES_OF(columns));
    header_set_content(header, CONTENT_TABLE);
    return synth_create(header->map.arena, &header->radar, &self->scene, &self->synth);
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    (void)output;
    *done = block->index > 0;
    if (*done)
        return TB_OK;
    Arena *const arena = block->map.arena;
    const size_t count = self->targets.count;
    Complex *const powers = ZEROS(arena, Complex, count * count);
    double *const rows = ARRAY(arena, double, COUNT_OF(columns) * self->sweep.count * count);
    TRY(arena_check(arena));
    Direction directions[LIMIT_TARGETS];
    for (size_t k = 0; k < count; k++) {
        directions[k] = direction_of(self->targets.at[k].angles);
        powers[k * (count + 1)] = (double)self->scene.pulses * square(self->synth.amplitude[k]);
    }
    Hybrid hybrid;
    TRY(hybrid_create(arena, &self->response, self->bounding.tolerance, directions, count, powers,
                      &hybrid));
    if (!hybrid.regular)
        return FAIL(TB_BAD_DATA, "the radar cannot tell these targets apart at any SNR: they "
                                 "coincide, alias, or are too many");
    for (size_t step = 0; step < self->sweep.count; step++) {
        const double snr_db = sweep_value(&self->sweep, step);
        Covariance2 covariances[LIMIT_TARGETS];
        TRY(hybrid_covariances(arena, &hybrid, synth_noise_variance(&self->synth, snr_db),
                               covariances));
        for (size_t k = 0; k < count; k++) {
            const Angles bound =
                reported_deviation(self->response.span, directions[k], covariances[k]);
            double *const row = rows + (step * count + k) * COUNT_OF(columns);
            row[0] = snr_db;
            row[1] = (double)k;
            row[2] = bound.theta;
            row[3] = bound.phi;
        }
    }
    block_set_rows(block, rows, self->sweep.count * count, COUNT_OF(columns));
    return TB_OK;
}

static Status block(State *self, const Header *output, Block *block)
{
    (void)output;
    Truth truth;
    Angles bounds[LIMIT_TARGETS];
    TRY(truth_decode(block, &truth));
    TRY(crb_of_block(block, &truth, &self->bounding, bounds));
    if (truth.count > 0 && isnan(bounds[0].theta))
        return FAIL(TB_BAD_DATA, "its truth lacks the amplitudes or the noise variance");
    map_remove(&block->map, "crb");
    crb_encode(block, bounds, truth.count);
    return TB_OK;
}

const Tool tb_crb = {
    .command =
        {"tb-crb", "Compute the Cramer-Rao bound",
         "The deterministic bound on the exact response, as standard deviations in degrees. On a "
         "radar it gives a table for uncorrelated targets, P P^H = Q I. On blocks it attaches each "
         "block's own bound, from the amplitudes in its truth. If the radar states a tolerance, it "
         "is the hybrid bound, which includes the antennas' errors. The noise has the radar's "
         "covariance, and any jammer of tb-synth.",
         .reads = "radar; or samples, snapshots, folded or doa with truth.",
         .writes =
             "table: snr_db, target, crb_theta_deg, crb_phi_deg; or the same blocks with crb.",
         .example = "tb-radar --grid 4x4 | tb-crb --target 33,66 --target 39,71 --snr 0:10:30 |\n"
                    "  tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_RADAR) | READS_SIGNALS | READS(CONTENT_DOA),
               .threaded = true,
               .start = start,
               .block = block,
               .produce = produce,
               STATE(parsed)}};
