#include "lib/radar/direction_grid.h"

#include "lib/base/limits.h"

size_t grid_count(double length, double step, size_t fewest)
{
    if (length < 1e-12)
        return 1;
    const double gaps = fmin(ceil(length / step - 1e-9), (double)LIMIT_GRID_POINTS);
    return size_max((size_t)gaps + 1, fewest);
}

Status grid_check_size(size_t points)
{
    if (points > LIMIT_GRID_POINTS)
        return FAIL(TB_BAD_DATA,
                    "the directions need a grid of more than %zu points: narrow --theta and --phi, "
                    "or check that the positions have the right --units",
                    LIMIT_GRID_POINTS);
    return TB_OK;
}

typedef struct {
    double step;
    size_t fewest;
    StepUnit unit;
} Spacing;

/* Coordinates are angles in radians. With IN_COSINES, that which runs towards the horizon is
 * replaced by its sine: theta, or the azimuth. */
static bool is_sine(const PatchMap *map, size_t axis)
{
    return map->unit == IN_COSINES && axis == map->is_signed;
}

PatchMap patch_map(const Region *region, size_t patch, StepUnit unit)
{
    const Sector *const sector = &region->patches[patch];
    PatchMap map = {unit, sector->is_signed, region->least_height,
                    .closed = sector->arc[1] - sector->arc[0] >= 360};
    for (size_t axis = 0; axis < 2; axis++) {
        const double *const degrees = axis ? sector->arc : sector->ring;
        const double from = degrees[0] * DEGREE, to = degrees[1] * DEGREE;
        map.low[axis] = is_sine(&map, axis) ? sin(from) : from;
        map.width[axis] = (is_sine(&map, axis) ? sin(to) : to) - map.low[axis];
    }
    return map;
}

static double ring_radius(const PatchMap *map, double ring)
{
    if (map->is_signed)
        return cos(ring);
    return is_sine(map, 0) ? ring : sin(ring);
}

Direction patch_direction(const PatchMap *map, const double at[2])
{
    const double radius = ring_radius(map, at[0]);
    if (!map->is_signed)
        return (Direction){radius * cos(at[1]), radius * sin(at[1])};
    const double furthest = sqrt(fmax(square(radius) - square(map->least_height), 0));
    const double u = radius * (is_sine(map, 1) ? at[1] : sin(at[1]));
    return (Direction){clamp(u, -furthest, furthest), sin(at[0])};
}

double patch_ring_length(const PatchMap *map, double ring)
{
    const double radius = ring_radius(map, ring);
    if (map->unit == IN_DEGREES)
        return radius > ZENITH_SINE ? map->width[1] : 0;
    return radius * map->width[1];
}

double patch_longest_ring(const PatchMap *map)
{
    const double last = map->low[0] + map->width[0];
    return patch_ring_length(map, map->is_signed ? clamp(0, map->low[0], last) : last);
}

/* Count the points of a patch, and store them if the grid has its memory. */
static void lay_patch(PatchMap map, Spacing spacing, Directions *grid)
{
    const size_t rings = grid_count(map.width[0], spacing.step, spacing.fewest);
    for (size_t i = 0; i < rings && grid->count <= LIMIT_GRID_POINTS; i++) {
        const double ring = map.low[0] + map.width[0] * grid_fraction(i, rings);
        const size_t count =
            grid_count(patch_ring_length(&map, ring), spacing.step, spacing.fewest);
        const size_t distinct = map.closed && count > 1 ? count - 1 : count;
        for (size_t j = 0; grid->at && j < distinct; j++) {
            const double at[2] = {ring, map.low[1] + map.width[1] * grid_fraction(j, count)};
            grid->at[grid->count + j] = patch_direction(&map, at);
        }
        grid->count += distinct;
    }
}

static Status lay_region(Arena *arena, const Region *region, Spacing spacing, Directions *grid)
{
    Directions counted = {0};
    for (size_t p = 0; p < region->count; p++)
        lay_patch(patch_map(region, p, spacing.unit), spacing, &counted);
    TRY(grid_check_size(counted.count));
    *grid = (Directions){ARRAY(arena, Direction, counted.count), 0};
    TRY(arena_check(arena));
    for (size_t p = 0; p < region->count; p++)
        lay_patch(patch_map(region, p, spacing.unit), spacing, grid);
    return TB_OK;
}

Status grid_even(Arena *arena, const Region *region, double step, size_t fewest, Directions *grid)
{
    return lay_region(arena, region, (Spacing){step, fewest, IN_COSINES}, grid);
}

Status grid_on_sphere(Arena *arena, const Region *region, double step, size_t fewest,
                      Directions *grid)
{
    return lay_region(arena, region, (Spacing){step, fewest, IN_RADIANS}, grid);
}

Status grid_of_angles(Arena *arena, const Region *region, double step, Directions *grid)
{
    return lay_region(arena, region, (Spacing){step * DEGREE, 2, IN_DEGREES}, grid);
}
