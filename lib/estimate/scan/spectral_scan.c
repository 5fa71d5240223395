#include "lib/estimate/scan/spectral_scan.h"

#include "lib/base/sorted.h"
#include "lib/estimate/quality/judge.h"
#include "lib/estimate/quality/noise_structure.h"

enum { SPARE_PEAKS = 4 };

/* A peak is taken to keep at least this much of its height on the grid. */
#define GRID_SHARE 0.9

Status scan_create(Arena *arena, const Radar *radar, const FieldOfView *view, ScanMethod method,
                   double loading, bool for_map, Scan2d *scan)
{
    *scan = (Scan2d){.method = method, .loading = loading, .near_field = near_field_of(radar)};
    /* The peaks of MUSIC and Capon are far narrower than a beam, and can lie close together. */
    const bool sharp = method != SCAN_BARTLETT;
    const double per_beam = sharp ? 12 : 5;
    size_t fewest = sharp ? 25 : 9;
    if (for_map)
        fewest = 101;
    TRY(search_space_create(arena, radar, view, per_beam, fewest, &scan->space));
    setup_create(&scan->space.grid.response, radar, search_space_beams(&scan->space), &scan->setup);
    return for_map ? TB_OK : search_compress(arena, &scan->space.grid);
}

Status scan_expect(Scan2d *scan, size_t snapshots, size_t measured, size_t targets)
{
    const size_t channels = scan->space.grid.response.channels;
    const size_t most =
        scan->method == SCAN_MUSIC ? size_min(snapshots, channels - 1) : LIMIT_TARGETS;
    scan->targets = targets;
    setup_expect(&scan->setup, snapshots, measured, targets);
    if (targets != TARGETS_AUTO && targets > most)
        return FAIL(TB_BAD_DATA,
                    "%zu targets were asked for, but MUSIC on %zu channels with %zu snapshots can "
                    "identify at most %zu: lower --targets, or use tb-ml",
                    targets, channels, snapshots, most);
    return TB_OK;
}

typedef struct {
    const SearchGrid *grid;
    size_t targets;
    FitData weights; /* the rows of W^T */
    double scale;    /* of the spectrum */
    double *values;  /* |W^H f|^2 at the grid's points */
} Spectrum;

static double in_decibels(const Scan2d *scan, const Spectrum *spectrum, double value)
{
    const double shown = scan->method == SCAN_BARTLETT ? value : 1 / fmax(1 - value, 1e-15);
    return 10 * log10(fmax(spectrum->scale * shown, 1e-300));
}

/* With R = U diag(p) U^H / Q: Bartlett's W is U sqrt(p), and (R + d I)^-1 = (I - W W^H) / d for
 * Capon's W = U sqrt(p / (p + Q d)). Both spectra are scaled to read a lone target's power per
 * channel. */
static Status choose_weights(Arena *scratch, const Scan2d *scan, const Gram *gram,
                             Spectrum *spectrum)
{
    const size_t channels = gram->snapshots->channels;
    size_t rows = scan->method == SCAN_MUSIC ? spectrum->targets : gram->size;
    Complex *const weights = ARRAY(scratch, Complex, rows * channels);
    double *const powers = ARRAY(scratch, double, gram->size);
    TRY(arena_check(scratch));
    spectrum->scale = 1;
    if (scan->method == SCAN_MUSIC && rows > 0)
        TRY(signal_subspace(scratch, gram, &rows, weights));
    if (scan->method != SCAN_MUSIC) {
        TRY(principal_components(scratch, gram, rows, powers, weights));
        spectrum->scale = 1 / (double)(gram->snapshots->count * channels);
    }
    if (scan->method == SCAN_CAPON) {
        double total = 0;
        for (size_t k = 0; k < rows; k++)
            total += powers[k];
        const double load = scan->loading * total / (double)channels;
        for (size_t k = 0; k < rows; k++) {
            const double by = 1 / sqrt(powers[k] + load);
            for (size_t c = 0; c < channels; c++)
                weights[k * channels + c] *= by;
        }
        spectrum->scale *= load;
    }
    spectrum->weights =
        (FitData){&spectrum->grid->response, weights, rows, energy(weights, rows * channels)};
    return TB_OK;
}

static Status spectrum_create(Arena *scratch, const Scan2d *scan, const SearchGrid *grid,
                              BlockStatistics *statistics, Spectrum *spectrum)
{
    const Gram *const gram = &statistics->gram;
    const size_t points = grid->count;
    *spectrum = (Spectrum){grid, scan->targets};
    if (scan->targets == TARGETS_AUTO)
        TRY(statistics_count(scratch, statistics, &spectrum->targets));
    TRY(choose_weights(scratch, scan, gram, spectrum));
    const size_t rows = spectrum->weights.rows;
    Complex *const correlations = ARRAY(scratch, Complex, rows * points);
    spectrum->values = ARRAY(scratch, double, points);
    TRY(arena_check(scratch));
    TRY(search_correlate(scratch, grid, spectrum->weights.data, rows, correlations));
    column_powers(correlations, rows, points, spectrum->values);
    return TB_OK;
}

static int by_falling_power(const void *left, const void *right)
{
    return compare_numbers(((const Estimate *)right)->details[0],
                           ((const Estimate *)left)->details[0]);
}

/* Keep the estimates in falling order, unless this one has climbed the same peak as another. */
static void insert_peak(const Scan2d *scan, Estimate peak, size_t most, Estimates *estimates)
{
    const double same = 0.01; /* beams */
    for (size_t k = 0; k < estimates->count; k++)
        if (search_beams_apart(&scan->space.grid, estimates->at[k].direction, peak.direction) <
            same)
            return;
    estimates->count =
        sorted_insert(estimates->at, estimates->count, most, sizeof peak, &peak, by_falling_power);
}

/* Judge the peaks by how well targets there explain the block. */
static Status flag_peaks(Arena *scratch, const SearchSpace *space, BlockStatistics *statistics,
                         Estimates *estimates, bool *settled)
{
    Model model = {estimates->count};
    /* More targets than can be identified fit anything, and the fit then proves nothing. */
    const bool testable =
        model.count <= setup_most_targets(statistics->setup, statistics->data.rows);
    for (size_t k = 0; k < model.count; k++) {
        model.at[k] = estimates->at[k].direction;
        estimates->at[k].flags |= testable ? 0 : FLAG_POOR_FIT;
    }
    *settled = false;
    if (!testable)
        return TB_OK;
    EstimateQuality quality;
    TRY(judge_directions(scratch, statistics, space, &model, &quality));
    *settled = quality.settled;
    const Response *const response = &space->grid.response;
    for (size_t k = 0; k < model.count; k++) {
        const Direction at = model.at[k], offset = {quality.at[k].u - at.u, quality.at[k].v - at.v};
        estimates->at[k].flags |=
            quality.flags[k] |
            judge_offset(&quality, k, response, response->span, offset, FLAG_UNRESOLVED) |
            judge_position(space, at, quality_spread(&quality, k));
    }
    return TB_OK;
}

/* For a cell in the near field, point *scan to *near and make that its copy for the range. */
static Status focus(Arena *scratch, const Snapshots *snapshots, Scan2d *near, const Scan2d **scan)
{
    if (near_range(&(*scan)->near_field, snapshots->range) == 0)
        return TB_OK;
    Snapshots same = *snapshots;
    *near = **scan;
    TRY(focus_search_space(scratch, &(*scan)->space, &near->near_field, false, &same,
                           &near->space));
    near->setup.response = near->setup.antennas = &near->space.grid.response;
    *scan = near;
    return TB_OK;
}

static Status run_white(const void *context, Arena *scratch, const SearchSpace *space,
                        BlockStatistics *statistics, Estimates *estimates, bool *settled)
{
    const Scan2d *const scan = context;
    Spectrum spectrum;
    TRY(spectrum_create(scratch, scan, &space->grid, statistics, &spectrum));
    const size_t wanted = spectrum.targets;
    GridPeak peaks[2 * LIMIT_TARGETS + SPARE_PEAKS];
    const size_t found =
        wanted ? search_peaks(&scan->space.grid, spectrum.values, 2 * wanted + SPARE_PEAKS, peaks)
               : 0;
    estimates->count = 0;
    for (size_t i = 0; i < found; i++) {
        if (estimates->count == wanted &&
            peaks[i].value < GRID_SHARE * estimates->at[wanted - 1].details[0])
            break;
        /* The peak of |W^H f|^2 is the one direction that explains most of W. */
        Model model = {1, {search_direction(&scan->space.grid, peaks[i].point)}};
        TRY(fit_climb(scratch, &spectrum.weights, &model));
        const Estimate peak = {aliases_settle(&scan->space.aliases, &scan->space.grid, model.at[0]),
                               0,
                               {spectrum.weights.energy - model.residual}};
        insert_peak(scan, peak, wanted, estimates);
    }
    for (size_t k = 0; k < estimates->count; k++) {
        estimates->at[k].details[0] = in_decibels(scan, &spectrum, estimates->at[k].details[0]);
        estimates->at[k].flags |= estimates->count < wanted ? FLAG_UNRESOLVED : 0;
    }
    *settled = true;
    return estimates->count > 0 ? flag_peaks(scratch, space, statistics, estimates, settled)
                                : TB_OK;
}

Status scan_run(Arena *scratch, const Scan2d *scan, const Snapshots *snapshots,
                Estimates *estimates)
{
    Scan2d near;
    TRY(focus(scratch, snapshots, &near, &scan));
    return estimate_in_any_noise(scratch,
                                 &(WhiteEstimator){&scan->space, &scan->setup, run_white, scan},
                                 snapshots, estimates);
}

Status scan_map(Arena *scratch, const Scan2d *scan, const Snapshots *snapshots, double *map)
{
    Scan2d near;
    TRY(focus(scratch, snapshots, &near, &scan));
    const SearchGrid *const grid = &scan->space.grid;
    Spectrum spectrum;
    BlockStatistics statistics;
    TRY(statistics_create(scratch, &scan->setup, snapshots, &statistics));
    TRY(spectrum_create(scratch, scan, grid, &statistics, &spectrum));
    for (size_t node = 0; node < grid->size[0] * grid->size[1]; node++) {
        const size_t point = grid->point_of[node];
        map[node] = point == SIZE_MAX ? NAN : in_decibels(scan, &spectrum, spectrum.values[point]);
    }
    return TB_OK;
}
