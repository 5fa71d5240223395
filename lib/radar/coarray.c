#include "lib/radar/coarray.h"

#include <stdlib.h>

#include "lib/base/limits.h"
#include "lib/base/sorted.h"

typedef struct {
    double at[2];
} Point;

typedef struct {
    Point corner;
    size_t size[2];
    double spacing[2];
} Lattice;

typedef struct {
    Point *points; /* distinct, by rising x */
    size_t count;
    double tolerance, high[2];
    CoarrayChoice choice;
    Lattice best;
} Search;

static int by_position(const void *left, const void *right)
{
    const double *const a = ((const Point *)left)->at;
    const double *const b = ((const Point *)right)->at;
    const size_t axis = a[0] == b[0];
    return compare_numbers(a[axis], b[axis]);
}

static const Point *find_near(const Search *search, Point wanted)
{
    const double least_x = wanted.at[0] - search->tolerance;
    const Point *const points = search->points;
    for (size_t i = sorted_place(points, search->count, sizeof *points, &least_x, compare_doubles);
         i < search->count && points[i].at[0] <= wanted.at[0] + search->tolerance; i++)
        if (fabs(points[i].at[1] - wanted.at[1]) <= search->tolerance)
            return &points[i];
    return NULL;
}

/* How many evenly spaced points, at most `most`, start at `first`. The spacing is measured anew at
 * each point, so that the rounding of the first step does not add up. */
static size_t run_length(const Search *search, Point first, size_t axis, size_t most,
                         double *spacing)
{
    size_t length = 1;
    for (; length < most; length++) {
        Point wanted = first;
        wanted.at[axis] += *spacing * (double)length;
        const Point *const found = find_near(search, wanted);
        if (!found)
            break;
        *spacing = (found->at[axis] - first.at[axis]) / (double)length;
    }
    return length;
}

static void consider(Search *search, Lattice lattice)
{
    const Lattice *const best = &search->best;
    const size_t count = lattice.size[0] * lattice.size[1], record = best->size[0] * best->size[1];
    const bool grid = lattice.size[0] > 1 && lattice.size[1] > 1;
    const bool best_is_grid = best->size[0] > 1 && best->size[1] > 1;
    if (search->choice == (grid ? KEEP_LINE : KEEP_GRID) || count < record)
        return;
    const double closer = best->spacing[0] + best->spacing[1] - lattice.spacing[0] -
                          lattice.spacing[1] - search->tolerance;
    if (count > record || (grid == best_is_grid ? closer > 0 : grid))
        search->best = lattice;
}

/* The step from `corner` to `other` if that lies further along `axis` on the same line, else 0. */
static double step_to(const Search *search, Point corner, Point other, size_t axis)
{
    const double step = other.at[axis] - corner.at[axis];
    const bool aligned = fabs(other.at[1 - axis] - corner.at[1 - axis]) <= search->tolerance;
    return aligned && step > 4 * search->tolerance ? step : 0;
}

/* An upper bound on a run's length. */
static double room_for(const Search *search, Point corner, size_t axis, double step)
{
    return floor((search->high[axis] - corner.at[axis]) / (step - search->tolerance)) + 1;
}

static bool can_win(const Search *search, double count)
{
    return count >= (double)(search->best.size[0] * search->best.size[1]);
}

/* Stack rows on the filled `row`, `rise` apart; each narrower one starts a new candidate. */
static void grow_upwards(Search *search, Lattice row, double rise)
{
    if (!can_win(search, (double)row.size[0] * room_for(search, row.corner, 1, rise)))
        return;
    const size_t height = run_length(search, row.corner, 1, SIZE_MAX, &rise);
    for (size_t j = 1; j < height && can_win(search, (double)(row.size[0] * height)); j++) {
        const Point first = {{row.corner.at[0], row.corner.at[1] + rise * (double)j}};
        double spacing = row.spacing[0];
        row.size[0] = run_length(search, first, 0, row.size[0], &spacing);
        if (row.size[0] < 2)
            return;
        consider(search, (Lattice){row.corner, {row.size[0], j + 1}, {row.spacing[0], rise}});
    }
}

static void search_from(Search *search, Point corner, double *rises)
{
    size_t rise_count = 0;
    double tallest = 1;
    for (size_t i = 0; i < search->count; i++) {
        double rise = step_to(search, corner, search->points[i], 1);
        if (rise == 0)
            continue;
        rises[rise_count++] = rise;
        tallest = fmax(tallest, room_for(search, corner, 1, rise));
        if (!can_win(search, room_for(search, corner, 1, rise)))
            continue;
        const size_t length = run_length(search, corner, 1, SIZE_MAX, &rise);
        consider(search, (Lattice){corner, {1, length}, {rise, rise}});
    }
    for (size_t i = 0; i < search->count; i++) {
        double step = step_to(search, corner, search->points[i], 0);
        if (step == 0 || !can_win(search, tallest * room_for(search, corner, 0, step)))
            continue;
        const size_t length = run_length(search, corner, 0, SIZE_MAX, &step);
        const Lattice row = {corner, {length, 1}, {step, step}};
        consider(search, row);
        for (size_t r = 0; r < rise_count && search->choice != KEEP_LINE; r++)
            grow_upwards(search, row, rises[r]);
    }
}

static void keep_distinct(Search *search, size_t count)
{
    qsort(search->points, count, sizeof *search->points, by_position);
    for (size_t i = 0; i < count; i++) {
        const Point point = search->points[i];
        if (!find_near(search, point))
            search->points[search->count++] = point;
        for (size_t axis = 0; axis < 2; axis++)
            search->high[axis] = fmax(search->high[axis], point.at[axis]);
    }
}

static size_t lattice_element(const Lattice *lattice, const double *at, double tolerance)
{
    size_t index[2];
    for (size_t axis = 0; axis < 2; axis++) {
        const double offset = at[axis] - lattice->corner.at[axis];
        const double steps = round(offset / lattice->spacing[axis]);
        if (steps < 0 || steps >= (double)lattice->size[axis] ||
            fabs(offset - steps * lattice->spacing[axis]) > tolerance)
            return NOT_USED;
        index[axis] = (size_t)steps;
    }
    return index[0] * lattice->size[1] + index[1];
}

/* The slope of position over index, which averages the rounding out. */
static double fitted_spacing(Array positions, const size_t *element_of, const Virtual *array,
                             size_t axis)
{
    const double middle = 0.5 * (double)(array->size[axis] - 1);
    double count = 0, sum_i = 0, sum_p = 0, sum_ii = 0, sum_ip = 0, origin = NAN;
    for (size_t c = 0; c < positions.count; c++) {
        if (element_of[c] == NOT_USED)
            continue;
        origin = count++ > 0 ? origin : positions.xy[2 * c + axis];
        const size_t index = axis ? element_of[c] % array->size[1] : element_of[c] / array->size[1];
        const double i = (double)index - middle, p = positions.xy[2 * c + axis] - origin;
        sum_i += i;
        sum_p += p;
        sum_ii += i * i;
        sum_ip += i * p;
    }
    const double spread = count * sum_ii - square(sum_i);
    return spread > 0 ? (count * sum_ip - sum_i * sum_p) / spread : array->spacing[axis];
}

Status coarray_find(Arena *scratch, Array positions, CoarrayChoice choice, double tolerance,
                    Virtual *array, size_t *element_of)
{
    Search search = {.points = COPY(scratch, Point, positions.xy, positions.count),
                     .tolerance = tolerance,
                     .high = {-INFINITY, -INFINITY},
                     .choice = choice};
    double *const rises = ARRAY(scratch, double, positions.count);
    TRY(arena_check(scratch));
    keep_distinct(&search, positions.count);
    if (search.count > LIMIT_VIRTUAL_ELEMENTS)
        return FAIL(TB_BAD_DATA, "the co-array has %zu positions, beyond the limit of %zu",
                    search.count, LIMIT_VIRTUAL_ELEMENTS);
    for (size_t i = 0; i < search.count; i++)
        search_from(&search, search.points[i], rises);

    /* Many irregular positions always hold a few that line up by chance. */
    const Lattice *const best = &search.best;
    const size_t found = best->size[0] * best->size[1];
    if (found < 2 || (found <= 4 && search.count > 4 * found))
        return FAIL(TB_BAD_DATA,
                    "the co-array's %zu positions hold no filled %s: put tb-design (with --side "
                    "receive for a fixed or passive array) before this, raise --tolerance if "
                    "positions were rounded, or use tb-ml, which needs no grid",
                    search.count, choice_name("grid or line|grid|line", (int)choice).text);
    const bool grid = best->size[0] > 1 && best->size[1] > 1;
    *array = (Virtual){grid ? VIRTUAL_URA : VIRTUAL_ULA,
                       {best->size[0], best->size[1]},
                       {best->spacing[0], best->spacing[1]},
                       MAP_COSINES};
    for (size_t i = 0; i < positions.count; i++)
        element_of[i] = lattice_element(best, positions.xy + 2 * i, 2 * tolerance);
    for (size_t axis = 0; axis < 2; axis++)
        array->spacing[axis] = fitted_spacing(positions, element_of, array, axis);
    return TB_OK;
}
