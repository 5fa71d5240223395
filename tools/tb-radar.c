#include "lib/formats/antenna/board_layouts.h"
#include "lib/formats/array/matrix_file.h"
#include "lib/formats/table/positions.h"
#include "lib/radar/setup_warnings.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/radar_fields.h"
#include "tools/common/radar_values.h"
#include "tools/radar/board.h"
#include "tools/radar/heights.h"
#include "tools/radar/patterns.h"

struct State {
    Arena arena;
    Radar radar;
    const char *tx_path, *rx_path, *waveforms_path, *board;
    PatternFile tx_patterns, rx_patterns;
    int unit, phase_sign, polarization;
    size_t grid[2], picks, seed;
    double jitter;
    CodeChoice code;
    const char *config_path;
    TiConfig config;
    AntennaOrder orders[2];
    int flip;
    bool unit_assumed;
};

static State parsed = {.tx_patterns = {"tx"}, .rx_patterns = {"rx"}};

static const Option options[] = {
    {"tx", "FILE",
     "Transmit positions: a text table of x, y and perhaps z. Without transmitters the array is "
     "passive.",
     .text = &parsed.tx_path, .reads_file = true, .needs = "rx|rx-patterns"},
    {"rx", "FILE",
     "Receive positions, likewise. A column polarity of 1 or -1 marks inverted receivers.",
     .text = &parsed.rx_path, .reads_file = true},
    {"units", UNIT_NAMES, "The unit of the positions, unless the header states it, as in x_mm.",
     .choice = &parsed.unit, .needs = "rx|tx"},
    {"tx-patterns", "FILE",
     "Embedded element patterns: a .npz or .mat with theta_deg, phi_deg and pattern[element, "
     "theta, phi], whose phases refer to the origin of the positions and have the radar's sign. Or "
     "the index of an HFSS export, which also gives the positions and the frequency.",
     .text = &parsed.tx_patterns.path, .reads_file = true},
    {"rx-patterns", "FILE", "Those of the receivers, likewise.", .text = &parsed.rx_patterns.path,
     .reads_file = true},
    {"polarization", POLARIZATION_NAMES,
     "The component of an HFSS export; x and y by Ludwig's third definition.",
     .choice = &parsed.polarization, .needs = "tx-patterns|rx-patterns"},
    {"frequency", "HZ",
     "The carrier frequency; for FMCW, that in the middle of the sampled part of a chirp. Needed "
     "for positions in metres and for velocities.",
     .number = &parsed.radar.frequency, .min = 1, .max = 1e16},
    {"phase-sign", PHASE_SIGNS,
     "The sign in an element's response exp(-+j 2 pi (u, v).p). An HFSS export makes plus the "
     "default, and is conjugated for minus.",
     .choice = &parsed.phase_sign},
    {"tolerance", "DB,DEG",
     "Standard deviations of each antenna's gain and phase. Standard errors and bounds then "
     "include them, and tb-synth --perturb draws them. 0,0 says that the model is exact.",
     .parse = parse_tolerance, .target = &parsed.radar.tolerance},
    {"grid", "AxB", "In place of files: transmitters on a grid at half a wavelength.",
     .parse = parse_size, .target = parsed.grid, .excludes = "tx|rx"},
    {"jitter", "WAVELENGTHS", "Move each coordinate of the grid at random by up to this much.",
     .fallback = "0", .number = &parsed.jitter, .max = 100, .needs = "grid"},
    {"pick-rx", "N", "So many of the grid's elements, picked at random, also receive; else all do.",
     .count = &parsed.picks, .min = 1, .max = LIMIT_TRANSMITTERS, .needs = "grid"},
    {"seed", "N", "Seeds the jitter and the picks.", .fallback = "1", .count = &parsed.seed,
     .max = LARGEST_COUNT, .needs = "jitter|pick-rx"},
    {"board", "NAME",
     "In place of files: xwr1443, xwr1642, xwr1843, mmwcas, iwr6843-aop, iwr6843-isk, iwr6843-ods "
     "or bgt60tr13c.",
     .text = &parsed.board, .excludes = "tx|rx|grid"},
    {"config", "FILE",
     "A TI configuration: the SDK's .cfg, or mmWave Studio's .mmwave.json or .lua. It gives the "
     "chirps, the antennas in use and the capture's layout, so tb-import needs no option. Options "
     "beside it win.",
     .text = &parsed.config_path, .reads_file = true, .needs = "board|tx",
     .excludes = "waveforms|tx-patterns|rx-patterns"},
    {"tx-order", "I,J,...", "The transmitters in use, from 0, in the order of their chirps.",
     .parse = parse_order, .target = &parsed.orders[0], .needs = "board|tx|grid",
     .excludes = "tx-patterns"},
    {"rx-order", "I,J,...", "The receivers in use, from 0, in the order of the recording.",
     .parse = parse_order, .target = &parsed.orders[1], .excludes = "rx-patterns"},
    {"flip", "none|x|y|xy", "Mirror these axes, for how the board is mounted.",
     .choice = &parsed.flip, .excludes = "tx-patterns|rx-patterns"},
    {"samples", "L",
     "Samples in a coded pulse: by default 32, or the number of waveforms if that is more. For "
     "FMCW, samples in a chirp: by default those of the recording, or 256 in a simulation.",
     .count = &parsed.radar.samples, .min = 1, .max = LIMIT_SAMPLES},
    {"waveforms", "FILE",
     "Your own coded waveforms, [waveform, sample], as .npy, .npz, .mat or HDF5.",
     .text = &parsed.waveforms_path, .reads_file = true, .excludes = "samples|chirp-slope"},
    {"chirp-slope", "HZ_PER_S", "Makes the radar FMCW.", .number = &parsed.radar.chirp_slope,
     .min = 1, .max = 1e24, .needs = "sample-rate|config"},
    {"code", "tdm|hadamard|ddma[:V]",
     "FMCW: how the transmitters share the chirps of a loop. They take turns; or all send with the "
     "signs of a Hadamard matrix, which is BPM; or the beat of antenna m advances by m/V of a "
     "circle a chirp, in loops of V, by default as many as transmitters.",
     .parse = parse_code, .target = &parsed.code},
    {"sample-rate", "HZ", "Complex samples a second; gives ranges in metres.",
     .number = &parsed.radar.sample_rate, .min = 1e-3, .max = 1e16},
    {"chirp-period", "S",
     "From one chirp to the next, whichever antenna sends it, or from one coded pulse to the next; "
     "with --frequency it gives velocities.",
     .number = &parsed.radar.chirp_period, .min = 1e-15, .max = 1e6},
    {0}};

static Status read_positions(State *self)
{
    static const double origin[2];
    const Unit stated = option_given("units") ? (Unit)self->unit : UNIT_UNSTATED;
    Unit tx_unit = stated;
    Unit rx_unit = stated;
    self->radar.passive = !self->tx_path && !self->tx_patterns.path;
    if (self->radar.passive) {
        self->radar.tx = (Array){1, origin};
        TRY(option_refuse("samples|waveforms|chirp-slope|sample-rate|chirp-period",
                          "on a passive array, which has no --tx"));
    }
    if (self->tx_path)
        TRY(positions_read(&self->arena, self->tx_path, &tx_unit, self->radar.frequency,
                           &self->radar.tx, NULL));
    if (self->rx_path)
        TRY(positions_read(&self->arena, self->rx_path, &rx_unit, self->radar.frequency,
                           &self->radar.rx, &self->radar.rx_polarity));
    self->unit_assumed = (self->rx_path && rx_unit == UNIT_UNSTATED && !self->rx_patterns.path) ||
                         (self->tx_path && tx_unit == UNIT_UNSTATED && !self->tx_patterns.path);
    return TB_OK;
}

static Status place_elements(State *self)
{
    if (self->board)
        TRY(board_find(&self->arena, self->board, &self->tx_path, &self->rx_path));
    if (self->rx_path || (self->rx_patterns.path && !self->grid[0]))
        return read_positions(self);
    if (!self->grid[0])
        return FAIL(TB_BAD_USAGE, "no array was given: use --tx FILE --rx FILE, --grid AxB or "
                                  "--board NAME. See tb-radar --help");
    const size_t count = self->grid[0] * self->grid[1];
    if (count > LIMIT_TRANSMITTERS)
        return FAIL(TB_BAD_USAGE, "--grid has %zu elements, but the limit is %zu", count,
                    LIMIT_TRANSMITTERS);
    if (self->picks > count)
        return FAIL(TB_BAD_USAGE, "--pick-rx %zu exceeds the grid's %zu elements", self->picks,
                    count);
    return array_jittered(&self->arena, self->grid, 0.5, self->jitter, self->seed,
                          self->picks ? self->picks : count, &self->radar.tx, &self->radar.rx);
}

static Status mount(State *self)
{
    double pitch = 1;
    Phrase doubt = {""};
    if (self->board)
        TRY(board_scale(self->tx_path, self->radar.frequency, &pitch, &doubt));
    if (doubt.text[0])
        WARN("%s", doubt.text);
    if (pitch == 1 && !option_given("config|tx-order|rx-order|flip"))
        return TB_OK;
    if (self->radar.rx.count == 0 || self->radar.tx.count == 0)
        return FAIL(TB_BAD_USAGE,
                    "the order of antennas needs both arrays' positions from --tx and --rx");
    return board_arrange(
        &self->arena, self->orders,
        (double[]){self->flip & 1 ? -pitch : pitch, self->flip & 2 ? -pitch : pitch}, &self->radar);
}

static Status describe_antennas(State *self)
{
    const bool stated = option_given("polarization");
    TRY(patterns_read(&self->arena, (Polarization)self->polarization, stated,
                      &self->radar.frequency, &self->tx_patterns));
    TRY(patterns_read(&self->arena, (Polarization)self->polarization, stated,
                      &self->radar.frequency, &self->rx_patterns));
    const bool from_hfss = self->tx_patterns.from_hfss || self->rx_patterns.from_hfss;
    if (!from_hfss)
        TRY(option_refuse("polarization", "on a .npz or .mat file, which holds one component"));
    const bool plus = option_given("phase-sign") ? self->phase_sign : from_hfss;
    self->radar.phase_sign = plus ? 1 : -1;
    TRY(place_elements(self));
    TRY(mount(self));
    TRY(patterns_attach(&self->arena, &self->tx_patterns, self->radar.frequency,
                        self->radar.phase_sign, &self->radar.tx, &self->radar.tx_hardware.pattern));
    TRY(patterns_attach(&self->arena, &self->rx_patterns, self->radar.frequency,
                        self->radar.phase_sign, &self->radar.rx, &self->radar.rx_hardware.pattern));
    drop_level_heights(&self->radar);
    return TB_OK;
}

static Status check(State *self)
{
    if (self->config_path)
        TRY(board_configure(self->config_path, self->board, &self->config, &self->radar,
                            self->orders));
    TRY(describe_antennas(self));
    TRY(code_apply(&self->arena, option_given("code") ? self->code.code : self->config.code,
                   self->code.chirps, &self->radar));
    TRY(board_compensate(&self->arena, &self->config, self->orders, &self->radar));
    if (self->waveforms_path) {
        Matrix codes;
        TRY(matrix_read(&self->arena, self->waveforms_path, &codes));
        if (codes.rows > codes.columns)
            return FAIL(TB_BAD_DATA,
                        "%s has shape [%zu, %zu], but [waveform, sample] is needed, "
                        "with no more waveforms than samples: transpose it",
                        self->waveforms_path, codes.rows, codes.columns);
        self->radar.codes = codes.values;
        self->radar.code_count = codes.rows;
        self->radar.samples = codes.columns;
    }
    TRY(radar_check(&self->radar));
    Phrase doubts[] = {advice_on_aperture(&self->radar), advice_on_waveforms(&self->radar),
                       advice_on_settings(&self->radar)};
    if (self->unit_assumed && !doubts[0].text[0])
        doubts[0] = advice_on_unit(&self->radar);
    for (size_t i = 0; i < COUNT_OF(doubts); i++)
        if (doubts[i].text[0])
            WARN("%s", doubts[i].text);
    return TB_OK;
}

static Status finish(State *self, Header *header)
{
    header_set_content(header, CONTENT_RADAR);
    radar_encode(header, &self->radar);
    return TB_OK;
}

const Tool tb_radar = {
    .command =
        {"tb-radar", "Describe the hardware",
         "Starts every chain. Alone it gives a full-diversity MIMO radar, E = I, with orthogonal "
         "waveforms of unit energy and constant modulus. The arrays look along +z.",
         .reads = "no stream.", .writes = "radar, with the header key radar.",
         .example = "tb-radar --grid 8x8 --jitter 0.25 --pick-rx 8 --seed 1 | tb-print",
         .options = {options}},
    .filter = {FILTER_REDUCE, .check = check, .finish = finish, STATE(parsed)}};
