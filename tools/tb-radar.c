#include "lib/formats/boards.h"
#include "lib/formats/geometry.h"
#include "lib/formats/matrix_file.h"
#include "lib/radar/advice.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/radar_fields.h"
#include "tools/common/radar_values.h"

static Arena arena;
static Radar radar;
static const char *tx_path, *rx_path, *waveforms_path, *board;
static int unit, phase_sign;
static size_t grid[2], picks, seed;
static double jitter;
static bool unit_assumed;

static const Option options[] = {
    {"tx", "FILE", "Transmit positions: a text table of x and y. Without it the array is passive.",
     .text = &tx_path, .reads_file = true, .needs = "rx"},
    {"rx", "FILE",
     "Receive positions, likewise. A column polarity of 1 or -1 marks inverted receivers.",
     .text = &rx_path, .reads_file = true},
    {"units", UNIT_NAMES, "The unit of the positions, unless the header states it, as in x_mm.",
     .choice = &unit, .needs = "rx"},
    {"frequency", "HZ",
     "The carrier frequency; for FMCW, that in the middle of the sampled part of a chirp. Needed "
     "for positions in metres and for velocities.",
     .number = &radar.frequency, .min = 1, .max = 1e16},
    {"phase-sign", PHASE_SIGNS, "The sign in an element's response exp(-+j 2 pi (u, v).p).",
     .choice = &phase_sign},
    {"tolerance", "DB,DEG",
     "Standard deviations of each antenna's gain and phase. Standard errors and bounds then "
     "include them, and tb-synth --perturb draws them. 0,0 says that the model is exact.",
     .parse = parse_tolerance, .target = &radar.tolerance},
    {"grid", "AxB", "In place of files: transmitters on a grid at half a wavelength.",
     .parse = parse_size, .target = grid, .excludes = "tx|rx"},
    {"jitter", "WAVELENGTHS", "Move each coordinate of the grid at random by up to this much.",
     .fallback = "0", .number = &jitter, .max = 100, .needs = "grid"},
    {"pick-rx", "N", "So many of the grid's elements, picked at random, also receive; else all do.",
     .count = &picks, .min = 1, .max = LIMIT_TRANSMITTERS, .needs = "grid"},
    {"seed", "N", "Seeds the jitter and the picks.", .fallback = "1", .count = &seed,
     .max = LARGEST_COUNT, .needs = "jitter|pick-rx"},
    {"board", "NAME", "In place of files: xwr1642, xwr1843, mmwcas, iwr6843-aop or iwr6843-ods.",
     .text = &board, .excludes = "tx|rx|grid"},
    {"samples", "L",
     "Samples in a coded pulse: by default 32, or the number of waveforms if that is more. For "
     "FMCW, samples in a chirp: by default those of the recording, or 256 in a simulation.",
     .count = &radar.samples, .min = 1, .max = LIMIT_SAMPLES},
    {"waveforms", "FILE", "Your own coded waveforms, [waveform, sample], as .npy or .mat.",
     .text = &waveforms_path, .reads_file = true, .excludes = "samples|chirp-slope"},
    {"chirp-slope", "HZ_PER_S", "Makes the radar FMCW, with transmitters that take turns.",
     .number = &radar.chirp_slope, .min = 1, .max = 1e24, .needs = "sample-rate"},
    {"sample-rate", "HZ", "Complex samples a second; gives ranges in metres.",
     .number = &radar.sample_rate, .min = 1e-3, .max = 1e16},
    {"chirp-period", "S",
     "From one chirp to the next, whichever antenna sends it, or from one coded pulse to the next; "
     "with --frequency it gives velocities.",
     .number = &radar.chirp_period, .min = 1e-15, .max = 1e6},
    {0}};

static Status read_positions(void)
{
    static const double origin[2];
    const Unit stated = option_given("units") ? (Unit)unit : UNIT_UNSTATED;
    Unit tx_unit = stated;
    Unit rx_unit = stated;
    radar.passive = !tx_path;
    radar.tx = (Array){1, origin};
    if (radar.passive)
        TRY(option_refuse("samples|waveforms|chirp-slope|sample-rate|chirp-period",
                          "on a passive array, which has no --tx"));
    else
        TRY(geometry_read(&arena, tx_path, &tx_unit, radar.frequency, &radar.tx, NULL));
    TRY(geometry_read(&arena, rx_path, &rx_unit, radar.frequency, &radar.rx, &radar.rx_polarity));
    unit_assumed = rx_unit == UNIT_UNSTATED || (!radar.passive && tx_unit == UNIT_UNSTATED);
    return TB_OK;
}

static Status place_elements(void)
{
    if (board)
        TRY(board_find(&arena, board, &tx_path, &rx_path));
    if (rx_path)
        return read_positions();
    if (!grid[0])
        return FAIL(TB_BAD_USAGE, "no array was given: use --tx FILE --rx FILE, --grid AxB or "
                                  "--board NAME. See tb-radar --help");
    const size_t count = grid[0] * grid[1];
    if (count > LIMIT_TRANSMITTERS)
        return FAIL(TB_BAD_USAGE, "--grid has %zu elements, but the limit is %zu", count,
                    LIMIT_TRANSMITTERS);
    if (picks > count)
        return FAIL(TB_BAD_USAGE, "--pick-rx %zu exceeds the grid's %zu elements", picks, count);
    return array_jittered(&arena, grid, 0.5, jitter, seed, picks ? picks : count, &radar.tx,
                          &radar.rx);
}

static Status check(void)
{
    radar.phase_sign = phase_sign ? 1 : -1;
    TRY(place_elements());
    TRY(radar_set_identity(&arena, &radar));
    if (waveforms_path) {
        Matrix codes;
        TRY(matrix_read(&arena, waveforms_path, &codes));
        if (codes.rows > codes.columns)
            return FAIL(TB_BAD_DATA,
                        "%s has shape [%zu, %zu], but [waveform, sample] is needed, "
                        "with no more waveforms than samples: transpose it",
                        waveforms_path, codes.rows, codes.columns);
        radar.codes = codes.values;
        radar.code_count = codes.rows;
        radar.samples = codes.columns;
    }
    TRY(radar_check(&radar));
    Phrase doubts[] = {advice_on_aperture(&radar), advice_on_waveforms(&radar)};
    if (unit_assumed && !doubts[0].text[0])
        doubts[0] = advice_on_unit(&radar);
    for (size_t i = 0; i < COUNT_OF(doubts); i++)
        if (doubts[i].text[0])
            WARN("%s", doubts[i].text);
    return TB_OK;
}

static Status finish(Header *header)
{
    header_set_content(header, CONTENT_RADAR);
    radar_encode(header, &radar);
    return TB_OK;
}

const Tool tb_radar = {
    .command =
        {"tb-radar", "Describe the hardware",
         "Starts every chain. Alone it gives a full-diversity MIMO radar, E = I, with orthogonal "
         "waveforms of unit energy and constant modulus. The arrays lie in the x-y plane and look "
         "along +z.",
         .reads = "no stream.", .writes = "radar, with the header key radar.",
         .example = "tb-radar --grid 8x8 --jitter 0.25 --pick-rx 8 --seed 1 | tb-print",
         .options = {options}},
    .filter = {FILTER_REDUCE, .check = check, .finish = finish}};
