#include "lib/design/design.h"

#include "lib/base/limits.h"
#include "lib/design/pattern_coverage.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/response.h"

double design_power(PowerLimit limit, const Complex *weights, size_t elements, size_t waveforms)
{
    const size_t count = elements * waveforms;
    const size_t together[] = {
        [POWER_TOTAL] = count, [POWER_ANTENNA] = waveforms, [POWER_PEAK] = 1};
    double most = 0;
    for (size_t i = 0; i < count; i += together[limit])
        most = fmax(most, energy(weights + i, together[limit]));
    return most * (double)count / (double)together[limit];
}

/* Fail unless the real array has the elements and the dimensions that the virtual one needs. */
static Status check_sizes(const DesignGeometry *geometry, Side side)
{
    const char *const elements = side == SIDE_TRANSMIT ? "transmitters" : "channels";
    const Phrase name = virtual_name(&geometry->array);
    if (geometry->real.count > LIMIT_DESIGN_ELEMENTS)
        return FAIL(TB_BAD_DATA, "a design for %zu %s exceeds the limit of %zu",
                    geometry->real.count, elements, LIMIT_DESIGN_ELEMENTS);
    if (geometry->ideal.count > geometry->real.count)
        return FAIL(TB_BAD_DATA,
                    "the virtual array %s has %zu elements, but the real one only %zu %s: choose a "
                    "smaller --virtual",
                    name.text, geometry->ideal.count, geometry->real.count, elements);
    TRY(span_check(geometry->span));
    if (span_is_axis(geometry->span) && geometry->ideal.count > 1 &&
        virtual_span(&geometry->array) != geometry->span)
        return FAIL(TB_BAD_DATA,
                    "the %s lie on a line, which tells one angle, but %s asks for two: use "
                    "--virtual ula:N",
                    elements, name.text);
    return TB_OK;
}

/* A line of isotropic points sees one cosine, whatever the other is. Heights and patterns see both.
 * Then the whole sector counts, unless the radar is a line too: its estimators keep to its plane.
 */
static Status lay_sector(Arena *arena, const Radar *radar, const Design *design,
                         DesignGeometry *geometry)
{
    const Span of_radar = radar_span(radar);
    const bool cosines = design->array.map == MAP_COSINES;
    Region *const region = &geometry->regions[ERROR];
    TRY(region_of_view(arena, &design->view, cosines ? of_radar : SPAN_PLANE, region));
    TRY(coverage_check(&radar->tx_hardware.pattern, region, "transmitters", "the sector"));
    TRY(coverage_check(&radar->rx_hardware.pattern, region, "receivers", "the sector"));
    geometry->on_cut = geometry->on_sphere && cosines && span_is_axis(of_radar);
    if (geometry->on_sphere)
        return TB_OK;
    return region_of_view(arena, &design->view, cosines ? geometry->span : SPAN_PLANE, region);
}

/* The sidelobe region ends where the patterns do, but a null must lie within them. */
static Status lay_sidelobes(Arena *arena, const Radar *radar, const Design *design,
                            DesignGeometry *geometry)
{
    Region *const regions = geometry->regions;
    TRY(sidelobe_region(arena, &design->view, design->guard, geometry->span, &regions[SIDELOBE]));
    for (size_t i = 0; i < design->nulls.count; i++) {
        const FieldOfView null = view_of(design->nulls.at[i].sector);
        TRY(region_of_view(arena, &null, geometry->span, &regions[FIRST_NULL + i]));
    }
    for (size_t side = 0; side <= (design->side == SIDE_RECEIVE); side++) {
        const Pattern *const pattern =
            side ? &radar->rx_hardware.pattern : &radar->tx_hardware.pattern;
        TRY(coverage_clip(arena, pattern, &regions[SIDELOBE], &geometry->clipped));
        for (size_t i = 0; i < design->nulls.count; i++)
            TRY(coverage_check(pattern, &regions[FIRST_NULL + i],
                               side ? "receivers" : "transmitters", "a null"));
    }
    return TB_OK;
}

Status design_check(const Design *design)
{
    const FieldOfView *const view = &design->view;
    for (size_t i = 1; i < view->count; i++)
        if (view->sectors[i].is_signed != view->sectors[0].is_signed)
            return FAIL(TB_BAD_USAGE,
                        "the guards count in the sectors' angles, so give all sectors in "
                        "azimuth and elevation, or all in theta and phi");
    TRY(virtual_check(&design->array));
    return virtual_check_view(&design->array, view);
}

static double diagonal(Array array)
{
    return hypot(hypot(array_extent(array, 0), array_extent(array, 1)), array_extent(array, 2));
}

Status geometry_create(Arena *arena, const Radar *radar, Design *design, DesignGeometry *geometry)
{
    if (design->side == SIDE_TRANSMIT && radar->passive)
        return FAIL(TB_BAD_DATA, "a passive array has no transmit beam: use --side receive");
    if (design->side == SIDE_RECEIVE && !radar_has_identity(radar))
        return FAIL(TB_BAD_DATA, "--side receive fits the sum co-array, but this radar already has "
                                 "transmit weights: start again from tb-radar");
    const Array real =
        design->side == SIDE_TRANSMIT ? radar->tx : array_sum(arena, radar->tx, radar->rx);
    TRY(arena_check(arena));
    const Span span = span_of(array_covariance(real));
    Virtual *const array = &design->array;
    if (span == SPAN_Y && virtual_span(array) == SPAN_X)
        *array = (Virtual){
            array->shape, {1, array->size[0]}, {array->spacing[0], array->spacing[0]}, array->map};
    if (virtual_span(array) == SPAN_Y && array->map == MAP_SINES)
        return FAIL(TB_BAD_DATA, "with --map sines a line along y would tell phi alone: lay it "
                                 "along x, or use --map cosines");
    Response side;
    TRY(response_of_side(arena, radar, design->side == SIDE_RECEIVE, &side));
    *geometry =
        (DesignGeometry){.real = side.tx,
                         .ideal = virtual_positions(arena, &design->array, radar->phase_sign),
                         .array = design->array,
                         .span = span,
                         .nulls = design->nulls,
                         .tolerance = radar->tolerance,
                         .passive = radar->passive,
                         .on_sphere = !antennas_are_shift_invariant(&side.tx)};
    TRY(arena_check(arena));
    TRY(check_sizes(geometry, design->side));
    geometry->aperture =
        fmax(diagonal(real) + element_width(&geometry->real), diagonal(geometry->ideal));
    TRY(lay_sector(arena, radar, design, geometry));
    return lay_sidelobes(arena, radar, design, geometry);
}

double geometry_step(const DesignGeometry *geometry, double density)
{
    const double elements = (double)geometry->real.count;
    /* The diagonal of a full square at half a wavelength; for a line, three times its length. */
    const double filled = geometry->span == SPAN_PLANE ? sqrt(elements / 2) : M_SQRT2 * elements;
    return 1 / (density * fmin(geometry->aperture, filled));
}

Status geometry_grid(Arena *arena, const DesignGeometry *geometry, const Region *region,
                     double step, size_t fewest, Directions *grid)
{
    return geometry->on_sphere ? grid_on_sphere(arena, region, step, fewest, grid)
                               : grid_even(arena, region, step, fewest, grid);
}

void geometry_steering(const DesignGeometry *geometry, Direction direction, Complex *work,
                       Complex *a)
{
    antennas_steer(&geometry->real, direction, (Focus){0}, 1, work, a);
}

void geometry_ideal(const DesignGeometry *geometry, Direction direction, Complex *ideal)
{
    const Direction mapped = virtual_map(&geometry->array, direction);
    kernels->phasors(geometry->ideal.xy, geometry->ideal.count, mapped.u, mapped.v, ideal);
}

Status geometry_pattern(Arena *scratch, const DesignGeometry *geometry, const Complex *weights,
                        const Direction *directions, size_t count, bool as_error, Complex *out)
{
    enum { BATCH = 16 };
    const size_t elements = geometry->real.count, waveforms = geometry->ideal.count;
    const ArenaMark mark = scratch->top;
    Complex *const a = ARRAY(scratch, Complex, BATCH * elements);
    Complex *const work = ARRAY(scratch, Complex, antennas_work_size(&geometry->real));
    Complex *const ideal = ZEROS(scratch, Complex, waveforms);
    TRY(arena_check(scratch));
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t run = size_min(BATCH, count - done);
        for (size_t i = 0; i < run; i++)
            geometry_steering(geometry, directions[done + i], work, a + i * elements);
        multiply(conjugated(view(a, run, elements)), weights, waveforms, out + done * waveforms);
        for (size_t i = done; i < done + run; i++) {
            if (as_error)
                geometry_ideal(geometry, directions[i], ideal);
            for (size_t v = 0; v < waveforms; v++)
                out[i * waveforms + v] = conj(out[i * waveforms + v]) - ideal[v];
        }
    }
    arena_rewind(scratch, mark);
    return TB_OK;
}
