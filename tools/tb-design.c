#include "lib/design/infeasibility.h"
#include "lib/design/pattern_coverage.h"
#include "lib/design/pattern_scale.h"
#include "lib/design/request.h"
#include "lib/formats/array/matrix_file.h"
#include "lib/radar/setup_warnings.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/design_fields.h"
#include "protocol/schema/radar_fields.h"
#include "tools/common/radar_values.h"
#include "tools/common/sector_options.h"

/* The l1 error of sending nothing is the number of waveforms. */
#define LARGEST_ERROR LIMIT_WAVEFORMS

struct State {
    Design wanted;
    Request request;
    SectorOptions sector;
    double max_error, max_sidelobe, max_power;
    int map, side, objective, error_norm, sidelobe_norm, solver, power_limit;
    const char *weights_path;
};

static State parsed = {.request = {.method = {.progress = report_progress}},
                       .max_sidelobe = INFINITY,
                       .max_power = INFINITY};

static const Option options[] = {
    SECTOR_OPTIONS(&parsed.sector, "The sector", "0:90", "the full circle"),
    {"null", "REGION,db=LEVEL",
     "A bound of its own on the pattern in a region, which is written as for --sector.",
     .parse = parse_null, .target = &parsed.wanted.nulls, .repeats = true},
    {"guard", "THETA,PHI",
     "Degrees left free on each side of a sector; beyond are sidelobes. For a sector in signed "
     "angles they are azimuth and elevation.",
     .fallback = "20,15", .parse = parse_pair, .target = parsed.wanted.guard},
    {"virtual", "ura:AxB|l:AxB|cross:AxB|ula:N",
     "The regular array to imitate. ula:1 is one beam, and is taken for --weights of one column.",
     .fallback = "ura:4x4", .parse = parse_virtual, .target = &parsed.wanted.array},
    {"spacing", "D[,DY]", "Its spacing in wavelengths. More than 0.5 suits only a narrow sector.",
     .fallback = "0.5", .parse = parse_pair, .target = parsed.wanted.array.spacing},
    {"map", DIRECTION_MAPS, "What its phases are linear in: (u, v), or (sin theta, sin phi).",
     .choice = &parsed.map},
    {"side", DESIGN_SIDES,
     "Shape the transmit beam, or fit E to the sum co-array for tb-fold to apply.",
     .choice = &parsed.side},
    {"minimize", OBJECTIVE_NAMES,
     "What to make smallest under the bounds on the others. power without --max-sidelobe keeps "
     "the sidelobes within 1 dB of the lowest reachable. squares is the plain least-squares fit.",
     .choice = &parsed.objective},
    {"max-error", "E", "The bound on the norm of E^H a less the ideal vector, over the sector.",
     .fallback = "0.1", .number = &parsed.max_error, .min = 1e-6, .max = LARGEST_ERROR},
    {"max-sidelobe", "DB", "The bound on the norm of E^H a over the sidelobe region.",
     .number = &parsed.max_sidelobe, .min = -120, .max = MOST_SIDELOBE_DB},
    {"max-power", "P", "The bound on the power.", .number = &parsed.max_power, .min = 1e-9,
     .max = MOST_POWER},
    {"power-limit", POWER_LIMIT_NAMES,
     "What power means, for E [M, V]: |E|_F^2; M times that of the strongest antenna, if each has "
     "its own amplifier; or M V times that of the largest weight.",
     .choice = &parsed.power_limit},
    {"phase-bits", "N",
     "Give all weights one modulus, and phases of N bits. That is searched for, and not certified.",
     .count = &parsed.request.method.phase_bits, .min = 1, .max = MOST_PHASE_BITS,
     .excludes = "solver|tolerance|fixed-grid|weights"},
    {"error-norm", NORM_NAMES, "The norm of the error.", .choice = &parsed.error_norm},
    {"sidelobe-norm", NORM_NAMES, "The norm of the sidelobes.", .choice = &parsed.sidelobe_norm},
    {"solver", SOLVER_NAMES,
     "The interior-point method, or cutting planes on lp_solve, which is far slower and takes "
     "neither power nor l2.",
     .choice = &parsed.solver},
    {"tolerance", "SHARE", "How closely the optimum between grid points is approached.",
     .fallback = "0.001", .number = &parsed.request.method.tolerance, .min = 1e-5, .max = 0.1},
    {"fixed-grid", "DEGREES",
     "Solve only on a theta-phi grid of this step, as the paper does. The bounds then fail between "
     "its points, and the summary shows by how much.",
     .number = &parsed.request.grid_step, .min = 0.05, .max = 90, .excludes = "tolerance"},
    {"weights", "FILE", "Take E as given: [element, waveform], as .npy, .npz, .mat or HDF5.",
     .text = &parsed.weights_path, .reads_file = true, .excludes = "minimize"},
    {0}};

/* The design as it was asked for, on a radar of this span. */
static Status complete_design(const State *self, Span span, Design *design)
{
    const FieldOfView hemisphere = view_of(HEMISPHERE);
    *design = self->wanted;
    TRY(view_from_options(&self->sector, &hemisphere, span, &design->view));
    for (size_t i = 0; i < design->nulls.count; i++)
        TRY(sector_complete(&design->nulls.at[i].sector, span));
    return design_check(design);
}

static Status check(State *self)
{
    self->wanted.array.map = (DirectionMap)self->map;
    self->wanted.side = (Side)self->side;
    self->wanted.error_norm = (Norm)self->error_norm;
    self->wanted.sidelobe_norm = (Norm)self->sidelobe_norm;
    for (size_t f = 0; f < REGIONS; f++)
        self->request.method.norm[f] = (Norm)(f == ERROR ? self->error_norm : self->sidelobe_norm);
    self->wanted.power_limit = self->request.method.power_limit = (PowerLimit)self->power_limit;
    if (self->wanted.side == SIDE_RECEIVE)
        TRY(option_refuse("power-limit|phase-bits", "with --side receive, where E is not sent"));
    Design planar;
    TRY(complete_design(self, SPAN_PLANE, &planar));
    if (self->wanted.array.shape == VIRTUAL_ULA &&
        self->wanted.array.spacing[0] != self->wanted.array.spacing[1])
        return FAIL(TB_BAD_USAGE, "a line has one spacing: give --spacing one number");
    self->request.objective = (Objective)self->objective;
    self->request.method.solver = (SolverKind)self->solver;
    if (self->weights_path || self->objective == OBJECTIVE_SQUARES)
        return option_refuse(
            "max-error|max-sidelobe|max-power|solver|tolerance|fixed-grid|phase-bits",
            "with --weights or --minimize squares");
    static const struct {
        size_t measure;
        const char *bound_option;
    } minimised[] = {[OBJECTIVE_POWER] = {POWER, "max-power"},
                     [OBJECTIVE_SIDELOBE] = {SIDELOBE, "max-sidelobe"},
                     [OBJECTIVE_ERROR] = {ERROR, "max-error"}};
    TRY(option_refuse(minimised[self->objective].bound_option, "on what is minimised"));
    Goal goal = goal_unbounded(POWER);
    goal.bound[ERROR] = self->max_error;
    goal.bound[SIDELOBE] = pow(10, self->max_sidelobe / 20);
    goal.bound[POWER] = sqrt(self->max_power);
    for (size_t i = 0; i < planar.nulls.count; i++)
        goal.bound[FIRST_NULL + i] = pow(10, planar.nulls.at[i].level_db / 20);
    self->request.goal = goal_minimising(goal, minimised[self->objective].measure);
    self->request.error_may_rise = !option_given("max-error");
    return minimax_check(&self->request.goal, &self->request.method);
}

static Status take_weights(const State *self, Matrix given, const DesignGeometry *geometry,
                           Design *design)
{
    if (given.rows != geometry->real.count || given.columns != geometry->ideal.count)
        return FAIL(
            TB_BAD_DATA, "%s has shape [%zu, %zu], but this radar and --virtual %s need [%zu, %zu]",
            self->weights_path, given.rows, given.columns, virtual_name(&geometry->array).text,
            geometry->real.count, geometry->ideal.count);
    design->weights = given.values;
    return status_at(weights_check(given.values, given.rows * given.columns, "weights"), "%s",
                     self->weights_path);
}

static void warn_of(Phrase doubt)
{
    if (doubt.text[0])
        WARN("%s", doubt.text);
}

/* Say where the bounds do not hold although one might think so. */
static void explain_regions(const Radar *radar, const Design *design,
                            const DesignGeometry *geometry)
{
    const Pattern *const tx = &radar->tx_hardware.pattern, *const rx = &radar->rx_hardware.pattern;
    const bool both = design->side == SIDE_RECEIVE && tx->values && rx->values;
    const Pattern *const first = tx->values ? tx : rx;
    if (geometry->clipped)
        report_line("the sidelobes are held and measured only where the patterns are known: %s%s%s",
                    coverage_name(first).text, both ? ", and for the receivers " : "",
                    both ? coverage_name(rx).text : "");
    const char axis = geometry->span == SPAN_Y ? 'y' : 'x';
    if (geometry->on_sphere && span_is_axis(geometry->span) &&
        !(first->values && pattern_is_cut(first)))
        report_line(
            "the antennas lie along %c, so the %s are held and measured only in the %c-z plane",
            axis, geometry->on_cut ? "error and the sidelobes" : "sidelobes", axis);
}

static Status start(State *self, Header *header)
{
    Arena *const arena = header->map.arena;
    Design design;
    DesignGeometry geometry;
    Outcome outcome;
    Matrix given = {0};
    bool scaled;
    TRY(complete_design(self, radar_span(&header->radar), &design));
    if (self->weights_path)
        TRY(matrix_read(arena, self->weights_path, &given));
    if (given.columns == 1 && !option_given("virtual"))
        design.array = (Virtual){VIRTUAL_ULA, {1, 1}, {0.5, 0.5}, design.array.map};
    TRY(scale_radar(arena, &design, &header->radar, &scaled));
    TRY(geometry_create(arena, &header->radar, &design, &geometry));
    explain_regions(&header->radar, &design, &geometry);
    warn_of(virtual_ambiguity(&design.array, &design.view));
    warn_of(advice_on_virtual_line(&header->radar, &design.array, &design.view));
    if (self->weights_path)
        TRY(take_weights(self, given, &geometry, &design));
    const Status status = request_solve(arena, &self->request, &geometry, &design, &outcome);
    report_progress("");
    TRY(status);
    for (size_t i = 0; i < COUNT_OF(outcome.doubts); i++)
        warn_of(outcome.doubts[i]);
    for (size_t i = 0; i < COUNT_OF(outcome.remarks); i++)
        if (outcome.remarks[i].text[0])
            report_line("%s", outcome.remarks[i].text);
    if (self->weights_path)
        warn_of(scale_doubt(&header->radar, &design, &outcome.summary));
    if (design.side == SIDE_TRANSMIT) {
        header->radar.weights = design.weights;
        header->radar.code = CODE_TDM;
        header->radar.capture.factors = NULL; /* they were those of other channels */
        header->radar.waveforms = geometry.ideal.count;
    }
    if (design.side == SIDE_TRANSMIT || scaled)
        radar_encode(header, &header->radar);
    design_encode(header, &design, &outcome);
    return TB_OK;
}

const Tool tb_design = {
    .command =
        {"tb-design", "Compute the weights E for one or several sectors",
         "Makes E^H a imitate a regular virtual array within the sector, and stay low outside it. "
         "The bounds hold over the whole regions, and the optimum is certified by its duality gap. "
         "If the radar states a tolerance, they hold for the RMS values under its errors. "
         "Patterns and coupling are first scaled to a mean power of 1 per element over the sector.",
         .reads = "radar.",
         .writes =
             "radar, with radar.weights and the header key design. tb-print shows error, "
             "sidelobe_db, power, gain_db, duality_gap, mse, total_sidelobe_db, peak_to_mean, "
             "antenna_gain_db, peak_gain_db, expected_error, expected_sidelobe_db, and with nulls "
             "null_margin_db.",
         .example = "tb-radar --grid 5x5 --jitter 0.25 --pick-rx 4 |\n"
                    "  tb-design --theta 30:40 --phi 65:75 --virtual ura:3x3 | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_RADAR),
               .threaded = true,
               .check = check,
               .start = start,
               STATE(parsed)}};
