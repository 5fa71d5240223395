#include "lib/radar/coarray/coarray.h"

#include <float.h>

/* So that a position just at the tolerance is within it, wherever the origin lies. */
static double rounding_of(Array positions)
{
    double furthest = 1;
    for (size_t i = 0; i < 2 * positions.count; i++)
        furthest = fmax(furthest, fabs(positions.xy[i]));
    return 64 * DBL_EPSILON * furthest;
}

/* Marks that fall in all `count` slots; false, with `marks` left alone, if there are none. */
static bool fit_marks(SpacingSet *spacing_set, const Interval *slots, size_t count, Spacing *marks)
{
    if (count == 1) {
        if (slots[0].low <= slots[0].high)
            marks->origin = interval_middle(slots[0]);
        return slots[0].low <= slots[0].high;
    }
    bool fits = spacing_set_start(spacing_set, slots[0], slots[1]);
    for (size_t i = 2; fits && i < count; i++)
        fits = spacing_set_pin(spacing_set, i, slots[i]);
    if (fits)
        *marks = spacing_set_middle(spacing_set);
    return fits;
}

/* The grid along one axis: within the tolerance of all the positions of its sites if that can be,
 * and else of one in each, which the search has made sure of. */
static Status fit_axis(Arena *scratch, const Sites *sites, const Lattice *lattice, size_t axis,
                       Spacing *marks)
{
    const size_t count = lattice->size[axis];
    const double width = 2 * sites->tolerance;
    Interval *const near_all = ARRAY(scratch, Interval, count);
    Interval *const near_one = ARRAY(scratch, Interval, count);
    SpacingSet spacing_set = spacing_set_create(scratch, count, 2 * width);
    TRY(arena_check(scratch));
    for (size_t i = 0; i < count; i++)
        near_all[i] = near_one[i] = (Interval){-INFINITY, INFINITY};
    for (size_t y = 0; y < lattice->size[1]; y++)
        for (size_t x = 0; x < lattice->size[0]; x++) {
            const size_t i = axis ? y : x;
            const Interval node = sites->at[lattice->sites[y * lattice->size[0] + x]].node[axis];
            const Interval core = {node.high - width, node.low + width};
            near_one[i] = interval_overlap(near_one[i], node);
            near_all[i] = interval_overlap(near_all[i], core);
        }
    *marks = (Spacing){interval_middle(near_one[0]), lattice->spacing[axis]};
    if (!fit_marks(&spacing_set, near_all, count, marks))
        fit_marks(&spacing_set, near_one, count, marks);
    return TB_OK;
}

/* The element nearest a position, and how far that is in x or y. */
static size_t nearest_element(const Lattice *lattice, const Spacing marks[2], const double *at,
                              double *distance)
{
    size_t index[2];
    *distance = 0;
    for (size_t axis = 0; axis < 2; axis++) {
        const double offset = at[axis] - marks[axis].origin;
        const double steps =
            clamp(round(offset / marks[axis].step), 0, (double)lattice->size[axis] - 1);
        *distance = fmax(*distance, fabs(offset - steps * marks[axis].step));
        index[axis] = (size_t)steps;
    }
    return index[0] * lattice->size[1] + index[1];
}

/* *misfit gets the largest distance of an element from the nearest of its positions. */
static Status assign_elements(Arena *scratch, Array positions, const Sites *sites,
                              const Lattice *lattice, size_t *element_of, double *misfit)
{
    Spacing marks[2];
    for (size_t axis = 0; axis < 2; axis++)
        TRY(fit_axis(scratch, sites, lattice, axis, &marks[axis]));
    const size_t width = lattice->size[0], height = lattice->size[1], elements = width * height;
    double *const nearest = ARRAY(scratch, double, elements);
    size_t *const unfilled_of = ARRAY(scratch, size_t, sites->count);
    TRY(arena_check(scratch));
    const double tolerance = sites->tolerance + rounding_of(positions);
    for (size_t element = 0; element < elements; element++)
        nearest[element] = INFINITY;
    for (size_t i = 0; i < positions.count; i++) {
        double distance;
        const size_t element = nearest_element(lattice, marks, positions.xy + 2 * i, &distance);
        element_of[i] = distance <= tolerance ? element : NOT_USED;
        nearest[element] = fmin(nearest[element], distance);
    }
    /* One position of a site may be near enough in x, and only another in y. Then all are used. */
    for (size_t site = 0; site < sites->count; site++)
        unfilled_of[site] = NOT_USED;
    *misfit = 0;
    for (size_t x = 0; x < width; x++)
        for (size_t y = 0; y < height; y++) {
            const size_t element = x * height + y;
            *misfit = fmax(*misfit, nearest[element]);
            if (nearest[element] > tolerance)
                unfilled_of[lattice->sites[y * width + x]] = element;
        }
    for (size_t i = 0; i < positions.count; i++)
        if (element_of[i] == NOT_USED)
            element_of[i] = unfilled_of[sites->site_of[i]];
    return TB_OK;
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
        if (count == 0)
            origin = positions.xy[2 * c + axis];
        count++;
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

/* Many irregular positions always hold a few that line up, and more that do so loosely. */
static bool is_chance(size_t found, size_t among, bool loose)
{
    enum { FEW = 4, FEW_IF_LOOSE = 8 };
    if (found <= FEW && among > 4 * found)
        return true;
    return loose && found <= FEW_IF_LOOSE && among > 16 * found;
}

Status coarray_find(Arena *scratch, Array positions, CoarrayChoice choice, double tolerance,
                    Virtual *array, size_t *element_of, bool *exhaustive)
{
    Sites sites;
    Lattice best;
    TRY(sites_create(scratch, positions, tolerance + rounding_of(positions), &sites));
    TRY(lattice_find(scratch, &sites, choice, &best));

    const size_t found = best.size[0] * best.size[1];
    double misfit = 0;
    if (found > 0)
        TRY(assign_elements(scratch, positions, &sites, &best, element_of, &misfit));
    if (found == 0 || is_chance(found, sites.count, misfit > 0.5 * tolerance))
        return FAIL(TB_BAD_DATA,
                    "the co-array's %zu positions hold no filled %s: put tb-design (with --side "
                    "receive for a fixed or passive array) before this, raise --tolerance if "
                    "positions were rounded, or use tb-ml, which needs no grid",
                    sites.count, choice_name("grid or line|grid|line", (int)choice).text);
    const bool grid = best.size[0] > 1 && best.size[1] > 1;
    *array = (Virtual){grid ? VIRTUAL_URA : VIRTUAL_ULA,
                       {best.size[0], best.size[1]},
                       {best.spacing[0], best.spacing[1]},
                       MAP_COSINES};
    *exhaustive = best.exhaustive;
    for (size_t axis = 0; axis < 2; axis++)
        array->spacing[axis] = fitted_spacing(positions, element_of, array, axis);
    return TB_OK;
}
