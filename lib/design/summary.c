#include "lib/design/summary.h"

#include "lib/design/expected_errors.h"
#include "lib/design/pattern_peaks.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/direction_grid.h"

/* Grid points to a lobe: finer than the exchange's searches, so that it checks them. */
#define CHECK_DENSITY 13

Status design_worst(Arena *arena, const DesignGeometry *geometry, const Design *design,
                    size_t measure, Norm norm, double spread, double *value)
{
    const PeakSearch search = {geometry, design->weights, measure, norm, CHECK_DENSITY, spread};
    const ArenaMark mark = arena->top;
    Peaks peaks;
    TRY(find_peaks(arena, &search, INFINITY, &peaks));
    arena_rewind(arena, mark);
    *value = peaks.highest;
    return TB_OK;
}

Direction summary_point(const DesignGeometry *geometry, const FieldOfView *view, size_t point)
{
    const size_t ring = point / MEAN_SIDE;
    const Direction at =
        sector_point(&view->sectors[ring / MEAN_SIDE], grid_fraction(ring % MEAN_SIDE, MEAN_SIDE),
                     grid_fraction(point % MEAN_SIDE, MEAN_SIDE));
    return geometry->on_cut ? span_project(geometry->span, at) : at;
}

/* The mean over the sector of |E^H a|^2, or of the squared error. */
static Status sector_mean(Arena *arena, const DesignGeometry *geometry, const Design *design,
                          bool of_error, double *mean)
{
    Direction ring[MEAN_SIDE];
    Complex *const pattern = ARRAY(arena, Complex, MEAN_SIDE * geometry->ideal.count);
    TRY(arena_check(arena));
    *mean = 0;
    const size_t rings = MEAN_SIDE * design->view.count;
    for (size_t i = 0; i < rings; i++) {
        for (size_t j = 0; j < MEAN_SIDE; j++)
            ring[j] = summary_point(geometry, &design->view, i * MEAN_SIDE + j);
        TRY(geometry_pattern(arena, geometry, design->weights, ring, MEAN_SIDE, of_error, pattern));
        *mean += energy(pattern, MEAN_SIDE * geometry->ideal.count) / (double)(rings * MEAN_SIDE);
    }
    return TB_OK;
}

static Status add_expected(Arena *arena, const DesignGeometry *geometry, const Design *design,
                           Summary *summary)
{
    const Tolerance tolerance = geometry_tolerance(geometry);
    summary->expected_error = summary->error;
    summary->expected_sidelobe_db = summary->sidelobe_db;
    if (tolerance_variance(tolerance) == 0)
        return TB_OK;
    TRY(expected_worst(arena, geometry, design, tolerance, ERROR, &summary->expected_error));
    if (geometry->regions[SIDELOBE].count == 0)
        return TB_OK;
    double sidelobe;
    TRY(expected_worst(arena, geometry, design, tolerance, SIDELOBE, &sidelobe));
    summary->expected_sidelobe_db = 20 * log10(sidelobe);
    return TB_OK;
}

Status design_summary(Arena *arena, const DesignGeometry *geometry, const Design *design,
                      Summary *summary)
{
    const size_t elements = geometry->real.count, waveforms = geometry->ideal.count;
    double error, sidelobe, total, delivered, squared_error;
    TRY(design_worst(arena, geometry, design, ERROR, design->error_norm, 0, &error));
    TRY(design_worst(arena, geometry, design, SIDELOBE, design->sidelobe_norm, 0, &sidelobe));
    TRY(design_worst(arena, geometry, design, SIDELOBE, NORM_L2, 0, &total));
    TRY(sector_mean(arena, geometry, design, false, &delivered));
    TRY(sector_mean(arena, geometry, design, true, &squared_error));
    const double power[] = {
        [POWER_TOTAL] = design_power(POWER_TOTAL, design->weights, elements, waveforms),
        [POWER_ANTENNA] = design_power(POWER_ANTENNA, design->weights, elements, waveforms),
        [POWER_PEAK] = design_power(POWER_PEAK, design->weights, elements, waveforms)};
    const bool has_sidelobes = geometry->regions[SIDELOBE].count > 0,
               sent = design->side == SIDE_TRANSMIT;
    *summary =
        (Summary){.error = error,
                  .sidelobe_db = has_sidelobes ? 20 * log10(sidelobe) : NAN,
                  .power = power[design->power_limit],
                  .gain_db = 10 * log10(delivered / power[POWER_TOTAL]),
                  .duality_gap = NAN,
                  .mse = squared_error / (double)waveforms,
                  .total_sidelobe_db = has_sidelobes ? 10 * log10(square(total) / delivered) : NAN,
                  .peak_to_mean = power[POWER_ANTENNA] / power[POWER_TOTAL],
                  .antenna_gain_db = sent ? 10 * log10(delivered / power[POWER_ANTENNA]) : NAN,
                  .peak_gain_db = sent ? 10 * log10(delivered / power[POWER_PEAK]) : NAN,
                  .total_power = power[POWER_TOTAL]};
    for (size_t i = 0; i < design->nulls.count; i++) {
        double level;
        TRY(design_worst(arena, geometry, design, FIRST_NULL + i, design->sidelobe_norm, 0,
                         &level));
        summary->null_db[i] = 20 * log10(level);
    }
    return add_expected(arena, geometry, design, summary);
}
