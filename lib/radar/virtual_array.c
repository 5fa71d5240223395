#include "lib/radar/virtual_array.h"

#include "lib/base/limits.h"

size_t virtual_count(const Virtual *array)
{
    const size_t arms = array->size[0] + array->size[1];
    if (array->shape == VIRTUAL_L)
        return arms - 1;
    if (array->shape == VIRTUAL_CROSS)
        return arms;
    return array->size[0] * array->size[1];
}

Status virtual_check(const Virtual *array)
{
    const size_t shorter = size_min(array->size[0], array->size[1]);
    const size_t longer = size_max(array->size[0], array->size[1]);
    if (array->shape == VIRTUAL_ULA ? shorter != 1 : shorter < 2)
        return FAIL(TB_BAD_USAGE,
                    "the virtual array %s needs at least 2 elements along each of its axes; a "
                    "single line is ula:N, and one beam ula:1",
                    virtual_name(array).text);
    if (longer > LIMIT_VIRTUAL_ELEMENTS || virtual_count(array) > LIMIT_VIRTUAL_ELEMENTS)
        return FAIL(TB_BAD_USAGE, "the virtual array %s exceeds the limit of %zu elements",
                    virtual_name(array).text, LIMIT_VIRTUAL_ELEMENTS);
    for (size_t axis = 0; axis < 2; axis++)
        if (!(array->spacing[axis] >= 1e-3 && array->spacing[axis] <= LIMIT_POSITION))
            return FAIL(TB_BAD_USAGE, "a virtual spacing of %g wavelengths is not within 0.001:%g",
                        array->spacing[axis], LIMIT_POSITION);
    return TB_OK;
}

Status virtual_check_shifts(const Virtual *array)
{
    if (virtual_count(array) < 2)
        return FAIL(TB_BAD_DATA,
                    "the design is one beam, but ESPRIT needs a virtual array of 2 elements "
                    "or more: estimate with tb-ml or tb-scan, or design a larger --virtual");
    return TB_OK;
}

Span virtual_span(const Virtual *array)
{
    if (array->size[1] == 1)
        return array->size[0] == 1 ? SPAN_POINT : SPAN_X;
    return array->size[0] == 1 ? SPAN_Y : SPAN_PLANE;
}

Phrase virtual_name(const Virtual *array)
{
    if (array->shape == VIRTUAL_ULA)
        return phrase("ula:%zu", size_max(array->size[0], array->size[1]));
    return phrase("%s:%zux%zu", choice_name(VIRTUAL_SHAPES, (int)array->shape).text, array->size[0],
                  array->size[1]);
}

/* The element at `step` along `axis`, on line `line` of those parallel to that axis. */
static size_t element_at(const Virtual *array, size_t axis, size_t line, size_t step)
{
    if (array->shape == VIRTUAL_L)
        return axis == 0 || step == 0 ? step : array->size[0] - 1 + step;
    if (array->shape == VIRTUAL_CROSS)
        return axis * array->size[0] + step;
    return axis == 0 ? step * array->size[1] + line : line * array->size[1] + step;
}

static size_t line_count(const Virtual *array, size_t axis)
{
    return array->shape == VIRTUAL_L || array->shape == VIRTUAL_CROSS ? 1 : array->size[1 - axis];
}

Array virtual_positions(Arena *arena, const Virtual *array, double scale)
{
    const size_t count = virtual_count(array);
    double *const xy = ARRAY(arena, double, 2 * count);
    for (size_t axis = 0; xy && axis < 2; axis++) {
        const double pitch = scale * array->spacing[axis];
        const double first = -0.5 * pitch * (double)(array->size[axis] - 1);
        /* Elements of the other arm sit at the start of this one in an L, mid-way in a cross. */
        for (size_t i = 0; i < count; i++)
            xy[2 * i + axis] = array->shape == VIRTUAL_CROSS ? 0 : first;
        for (size_t line = 0; line < line_count(array, axis); line++)
            for (size_t step = 0; step < array->size[axis]; step++)
                xy[2 * element_at(array, axis, line, step) + axis] = first + pitch * (double)step;
    }
    return (Array){count, xy};
}

Shifts virtual_shifts(Arena *arena, const Virtual *array, size_t axis)
{
    const size_t lines = line_count(array, axis), count = (array->size[axis] - 1) * lines;
    const Shifts shifts = {count, ARRAY(arena, size_t, count), ARRAY(arena, size_t, count)};
    for (size_t i = 0; shifts.from && shifts.to && i < count; i++) {
        shifts.from[i] = element_at(array, axis, i % lines, i / lines);
        shifts.to[i] = element_at(array, axis, i % lines, i / lines + 1);
    }
    return shifts;
}

Direction virtual_map(const Virtual *array, Direction direction)
{
    if (array->map == MAP_COSINES)
        return direction;
    const double sine = direction_distance(direction, (Direction){0, 0});
    return (Direction){sine, sine > 0 ? direction.v / sine : 0};
}

Direction virtual_unmap(const Virtual *array, const FieldOfView *view, Direction mapped)
{
    const Sector *const sector = &view->sectors[0];
    if (array->map == MAP_COSINES || array->shape == VIRTUAL_ULA)
        return mapped;
    const double sine = clamp(mapped.v, -1, 1), middle = 0.5 * (sector->phi[0] + sector->phi[1]);
    const double cosine = copysign(sqrt(1 - square(sine)), cos(middle * DEGREE));
    return (Direction){mapped.u * cosine, mapped.u * sine};
}

Box virtual_box(const Virtual *array, const FieldOfView *view, size_t sector)
{
    if (array->map == MAP_COSINES)
        return view->boxes[sector];
    const double *const theta = view->sectors[sector].theta, *const phi = view->sectors[sector].phi;
    const Box rim = sector_box(&(Sector){.theta = {90, 90}, .phi = {phi[0], phi[1]}});
    return (Box){{sin(theta[0] * DEGREE), rim.low[1]}, {sin(theta[1] * DEGREE), rim.high[1]}};
}

Status virtual_check_view(const Virtual *array, const FieldOfView *view)
{
    if (array->map == MAP_SINES && !view_is_plain(view))
        return FAIL(TB_BAD_USAGE,
                    "the sines map needs one sector in theta and phi: use --map cosines");
    return TB_OK;
}

/* Whether a shift by whole periods of the phases, and not by none, lays one box over the other. */
static bool boxes_alias(const Virtual *array, const Box *a, const Box *b)
{
    const double margin = 1e-3; /* in periods; boxes that come this close count too */
    bool shifted = false;
    for (size_t axis = 0; axis < 2; axis++) {
        if (array->size[axis] == 1)
            continue;
        const double least = ceil((b->low[axis] - a->high[axis]) * array->spacing[axis] - margin);
        const double most = floor((b->high[axis] - a->low[axis]) * array->spacing[axis] + margin);
        if (least > most)
            return false;
        shifted |= least != 0 || most != 0;
    }
    return shifted;
}

Phrase virtual_ambiguity(const Virtual *array, const FieldOfView *view)
{
    for (size_t i = 0; i < view->count; i++) {
        const Box box = virtual_box(array, view, i);
        for (size_t axis = 0; axis < 2; axis++) {
            const double width = box.high[axis] - box.low[axis];
            if (array->size[axis] > 1 && width * array->spacing[axis] > 1 + 1e-3)
                return phrase(
                    "a spacing of %.4g wavelengths along %c is ambiguous: within the sector "
                    "it aliases beyond %.4g",
                    array->spacing[axis], "xy"[axis], 1 / width);
        }
        for (size_t j = 0; j < i; j++)
            if (boxes_alias(array, &view->boxes[j], &box))
                return phrase(
                    "sectors %zu and %zu alias in the virtual array, so tb-esprit's rows there get "
                    "flag 32: use a smaller --spacing, or tb-ml",
                    j + 1, i + 1);
    }
    const double *const phi = view->sectors[0].phi;
    const Sector inside = {.theta = {0, 90}, .phi = {phi[0] + 1e-6, phi[1] - 1e-6}};
    if (array->map == MAP_SINES && array->size[1] > 1 &&
        (sector_holds_phi(&inside, 90) || sector_holds_phi(&inside, -90)))
        return phrase("the sines map is ambiguous in a sector that holds phi = 90 or -90");
    return (Phrase){""};
}
