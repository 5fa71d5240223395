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

typedef enum { IN_COSINES, IN_RADIANS, IN_DEGREES } Measure;

typedef struct {
    double step;
    size_t fewest;
    Measure measure;
} Spacing;

/* How far from the zenith the ring at theta lies. */
static double ring_at(Measure measure, double theta)
{
    if (measure == IN_COSINES)
        return sin(theta * DEGREE);
    return measure == IN_RADIANS ? theta * DEGREE : theta;
}

static double ring_sine(Measure measure, double ring)
{
    if (measure == IN_COSINES)
        return ring;
    return sin(measure == IN_RADIANS ? ring : ring * DEGREE);
}

/* Count the points of a patch, and store them if the grid has its memory. */
static void lay_patch(const Sector *patch, Spacing spacing, Directions *grid)
{
    const double low = ring_at(spacing.measure, patch->theta[0]);
    const double high = ring_at(spacing.measure, patch->theta[1]);
    const double span = patch->phi[1] - patch->phi[0];
    const size_t rings = grid_count(high - low, spacing.step, spacing.fewest);
    for (size_t i = 0; i < rings && grid->count <= LIMIT_GRID_POINTS; i++) {
        const double ring = low + (high - low) * grid_fraction(i, rings);
        const double sine = ring_sine(spacing.measure, ring);
        const double length =
            spacing.measure == IN_DEGREES && sine > 0 ? span : span * DEGREE * sine;
        const size_t count = grid_count(length, spacing.step, spacing.fewest);
        const size_t distinct = span >= 360 && count > 1 ? count - 1 : count;
        for (size_t j = 0; grid->at && j < distinct; j++) {
            const double phi = (patch->phi[0] + span * grid_fraction(j, count)) * DEGREE;
            grid->at[grid->count + j] = (Direction){sine * cos(phi), sine * sin(phi)};
        }
        grid->count += distinct;
    }
}

static Status lay_region(Arena *arena, const Region *region, Spacing spacing, Directions *grid)
{
    Directions counted = {0};
    for (size_t p = 0; p < region->count; p++)
        lay_patch(&region->patches[p], spacing, &counted);
    TRY(grid_check_size(counted.count));
    *grid = (Directions){ARRAY(arena, Direction, counted.count), 0};
    TRY(arena_check(arena));
    for (size_t p = 0; p < region->count; p++)
        lay_patch(&region->patches[p], spacing, grid);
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
    return lay_region(arena, region, (Spacing){step, 2, IN_DEGREES}, grid);
}
