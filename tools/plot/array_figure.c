#include "tools/plot/array_figure.h"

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
