#include "tools/plot/radar_figures.h"

#include "lib/linalg/matrix.h"
#include "lib/radar/direction_grid.h"
#include "lib/radar/response.h"

/* The panel that was added last shows these two of x, y and z. */
static Status add_elements(Figure *figure, const size_t axes[2], Array array, const double shift[3],
                           const char *title, Style style)
{
    for (size_t i = 0; i < array.count; i++)
        TRY(figure_add_point(figure, &figure->panels[figure->panel_count - 1], title, style,
                             array_coordinate(array, i, axes[0]) + shift[axes[0]],
                             array_coordinate(array, i, axes[1]) + shift[axes[1]], 0));
    return TB_OK;
}

static Status add_view(Arena *arena, const Radar *radar, const Design *design, const size_t axes[2],
                       Figure *figure)
{
    static const double none[3];
    static const char *const labels[] = {"x (wavelengths)", "y (wavelengths)", "z (wavelengths)"};
    figure_add_panel(figure, labels[axes[0]], labels[axes[1]])->square =
        axes[1] < 2 && radar_span(radar) == SPAN_PLANE;
    if (!radar->passive)
        TRY(add_elements(figure, axes, radar->tx, none, "transmit", STYLE_DOTS));
    TRY(add_elements(figure, axes, radar->rx, none, "receive", STYLE_RINGS));
    if (!design)
        return TB_OK;
    double centre[3];
    for (size_t axis = 0; axis < 3; axis++)
        centre[axis] = array_centroid(radar->tx, axis) +
                       (design->side == SIDE_RECEIVE ? array_centroid(radar->rx, axis) : 0);
    const Array positions = virtual_positions(arena, &design->array, 1);
    TRY(arena_check(arena));
    return add_elements(figure, axes, positions, centre, "virtual", STYLE_CROSSES);
}

/* How much of z's variance a slope and a bow along x or y explain. */
static double shape_along(Array array, size_t axis)
{
    const double middle = array_centroid(array, axis), height = array_centroid(array, 2);
    double variance = 0, fourth = 0, slope = 0, bow = 0;
    for (size_t i = 0; i < array.count; i++) {
        const double x = array_coordinate(array, i, axis) - middle;
        const double z = array_coordinate(array, i, 2) - height, share = 1 / (double)array.count;
        variance += share * square(x);
        fourth += share * square(square(x));
        slope += share * x * z;
        bow += share * square(x) * z;
    }
    const double least = 1e-9; /* two rows have no bow, and one no slope */
    return square(slope) / (variance + least) + square(bow) / (fourth - square(variance) + least);
}

Status draw_array(Arena *arena, const Radar *radar, const Design *design, Figure *figure)
{
    figure->title = phrase("Array layout");
    TRY(add_view(arena, radar, design, (const size_t[]){0, 1}, figure));
    if (!radar->tx.z && !radar->rx.z)
        return TB_OK;
    /* The view from the side that shows the tilt or the curve. */
    const bool along_y =
        radar_span(radar) == SPAN_Y || shape_along(radar->tx, 1) + shape_along(radar->rx, 1) >
                                           shape_along(radar->tx, 0) + shape_along(radar->rx, 0);
    return add_view(arena, radar, design, (const size_t[]){along_y, 2}, figure);
}

/* Patterns end just above the horizon, which a picture cannot show. */
static bool is_known(const Antennas *antennas, Direction direction)
{
    return direction_distance(direction, antennas_confine(antennas, direction)) < 1e-5;
}

/* A map over phi and theta of |E^H a|^2, or of the squared error; NaN beyond the patterns. */
static Status map_energy(Arena *arena, const DesignGeometry *geometry, const Complex *weights,
                         const Sector *area, const size_t size[2], bool of_error, ColourMap *map,
                         double **values)
{
    const size_t waveforms = geometry->ideal.count;
    *values = ARRAY(arena, double, size[0] * size[1]);
    Direction *const column = ARRAY(arena, Direction, size[1]);
    Complex *const pattern = ARRAY(arena, Complex, size[1] * waveforms);
    TRY(arena_check(arena));
    *map = (ColourMap){{area->phi[0], area->theta[0]},
                       {fmax(area->phi[1] - area->phi[0], 1e-3) * grid_fraction(1, size[0]),
                        fmax(area->theta[1] - area->theta[0], 1e-3) * grid_fraction(1, size[1])},
                       {size[0], size[1]},
                       *values};
    for (size_t i = 0; i < size[0]; i++) {
        for (size_t j = 0; j < size[1]; j++)
            column[j] = sector_point(area, grid_fraction(j, size[1]), grid_fraction(i, size[0]));
        TRY(geometry_pattern(arena, geometry, weights, column, size[1], of_error, pattern));
        for (size_t j = 0; j < size[1]; j++)
            (*values)[i * size[1] + j] = is_known(&geometry->real, column[j])
                                             ? energy(pattern + j * waveforms, waveforms)
                                             : NAN;
    }
    return TB_OK;
}

static Status add_outline(Figure *figure, const Sector *sector, const double guard[2],
                          const char *title)
{
    for (size_t corner = 0; corner <= 4; corner++) {
        const size_t across = corner / 2 % 2, down = (corner + 1) / 2 % 2;
        TRY(figure_add_point(figure, figure->panels, title, STYLE_OUTLINE,
                             sector->phi[across] + (across ? guard[1] : -guard[1]),
                             clamp(sector->theta[down] + (down ? guard[0] : -guard[0]), 0, 90), 0));
    }
    return TB_OK;
}

/* As much of a fit as map_energy needs. */
static Status geometry_without_design(Arena *arena, const Radar *radar, DesignGeometry *geometry)
{
    Response side;
    TRY(response_of_side(arena, radar, false, &side));
    *geometry = (DesignGeometry){side.tx, {radar->waveforms}};
    return TB_OK;
}

Status draw_pattern(Arena *arena, const Radar *radar, const Design *design, Figure *figure)
{
    static const size_t size[2] = {361, 91};
    Design used = design ? *design : (Design){HEMISPHERE, .weights = radar->weights};
    DesignGeometry geometry;
    TRY(design ? geometry_create(arena, radar, &used, &geometry)
               : geometry_without_design(arena, radar, &geometry));
    /* The seam goes opposite the sector. */
    const double middle = 0.5 * (used.sector.phi[0] + used.sector.phi[1]);
    const double centre =
        fabs(middle) + (used.sector.phi[1] - middle) + used.guard[1] > 180 ? middle : 0;
    Panel *const panel = figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
    double *values;
    TRY(map_energy(arena, &geometry, used.weights, &(Sector){{0, 90}, {centre - 180, centre + 180}},
                   size, false, &panel->map, &values));
    const double power = energy(used.weights, geometry.real.count * geometry.ideal.count);
    const double null = 1e-30; /* a gap would say that nothing is known there */
    for (size_t i = 0; i < size[0] * size[1]; i++)
        values[i] = 10 * log10(values[i] / power + null);
    panel->map.depth = 40;
    const bool scaled = design || hardware_is_ideal(&radar->tx_hardware);
    panel->labels[2] =
        phrase(scaled ? "gain over no beam (dB)" : "gain, as the patterns are scaled (dB)");
    figure->title = design ? phrase("Beam pattern, %s", virtual_name(&used.array).text)
                           : phrase("Transmit pattern");
    if (!design)
        return TB_OK;
    TRY(add_outline(figure, &used.sector, (const double[2]){0}, "sector"));
    return add_outline(figure, &used.sector, used.guard, "guard");
}

Status draw_error(Arena *arena, const Radar *radar, const Design *design, Figure *figure)
{
    static const size_t size[2] = {121, 121};
    if (!design)
        return FAIL(TB_BAD_DATA,
                    "only a design has an interpolation error: put tb-design before this");
    Design used = *design;
    DesignGeometry geometry;
    TRY(geometry_create(arena, radar, &used, &geometry));
    Panel *const panel = figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
    double *values;
    TRY(map_energy(arena, &geometry, used.weights, &used.sector, size, true, &panel->map, &values));
    for (size_t i = 0; i < size[0] * size[1]; i++)
        values[i] = sqrt(values[i] / (double)geometry.ideal.count);
    panel->labels[2] = phrase("|error| / |ideal vector|");
    figure->title = phrase("Interpolation error, %s", virtual_name(&used.array).text);
    return TB_OK;
}
