#include "lib/radar/element_pattern.h"

#include <string.h>

#include "lib/base/sorted.h"

enum { VALUE, BY_THETA, BY_PHI, BY_BOTH, PARTS };

/* A node's pull on a spline falls to a quarter at each further node. So a closed spline is the
 * middle of an open one that goes round for this many more on either side. */
enum { OVERLAP = 28 };

/* The slope by phi is divided by the sine. Nearer the zenith than this, that would only magnify the
 * rounding of the table. */
#define LEAST_SINE 1e-4

/* Degrees by which the knots of an axis must differ. */
#define LEAST_GAP 1e-6

static bool rises(const double *axis, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (!(axis[i] > axis[i - 1] + LEAST_GAP))
            return false;
    return true;
}

Status pattern_check(const Pattern *pattern)
{
    const size_t thetas = pattern->size[0], phis = pattern->size[1];
    const double *const theta = pattern->theta, *const phi = pattern->phi;
    if (thetas < 2 || phis < 1 || !rises(theta, thetas) || !rises(phi, phis))
        return FAIL(TB_BAD_DATA, "a pattern needs at least two values of theta and one of phi, "
                                 "each in rising order");
    const double lowest = pattern_is_cut(pattern) ? -180 : 0;
    if (!(theta[0] >= lowest && theta[0] < 90 && theta[thetas - 1] > -90 &&
          theta[thetas - 1] <= 180))
        return FAIL(
            TB_BAD_DATA,
            "a pattern's theta runs from %g to %g, but must lie within %g:180 and reach the "
            "front of the array",
            theta[0], theta[thetas - 1], lowest);
    if (pattern_is_cut(pattern) && phi[0] != 0 && phi[0] != 90)
        return FAIL(TB_BAD_DATA, "a single cut must lie at phi = 0 or 90, not at %g", phi[0]);
    if (!(fabs(phi[0]) <= 360 && phi[phis - 1] - phi[0] < 360 - LEAST_GAP))
        return FAIL(TB_BAD_DATA,
                    "a pattern's phi must start within -360:360 and span less than 360");
    return TB_OK;
}

static bool is_closed(const Pattern *pattern)
{
    const size_t count = pattern->size[1];
    double widest = 0;
    for (size_t j = 1; j < count; j++)
        widest = fmax(widest, pattern->phi[j] - pattern->phi[j - 1]);
    return count > 2 && pattern->phi[0] + 360 - pattern->phi[count - 1] < 1.01 * widest;
}

Coverage pattern_coverage(const Pattern *pattern)
{
    const double horizon = acos(LOWEST_COSINE) / DEGREE;
    const double low = fmax(pattern->theta[0], -horizon);
    const double high = fmin(pattern->theta[pattern->size[0] - 1], horizon);
    if (pattern_is_cut(pattern))
        return (Coverage){true, .axis = pattern->phi[0] != 0,
                          .cosine = {sin(low * DEGREE), sin(high * DEGREE)}};
    const double first = pattern->phi[0];
    const double last = is_closed(pattern) ? first + 360 : pattern->phi[pattern->size[1] - 1];
    return (Coverage){false, {.theta = {fmin(low, high), high}, .phi = {first, last}}};
}

Direction coverage_confine(const Coverage *coverage, Direction direction)
{
    if (coverage->is_cut && coverage->axis == 0)
        return (Direction){clamp(direction.u, coverage->cosine[0], coverage->cosine[1]),
                           direction.v};
    if (coverage->is_cut)
        return (Direction){direction.u,
                           clamp(direction.v, coverage->cosine[0], coverage->cosine[1])};
    /* A direction that is covered comes back as it is, not as rounding has left it. */
    const Direction nearest = sector_nearest(&coverage->sector, direction);
    return direction_distance(direction, nearest) < 1e-14 ? direction : nearest;
}

/* The splines of `width` elements along one axis: knots at[count], with node i at nodes + i * step.
 */
typedef struct {
    const double *at;
    size_t count, step, width;
    bool closed;
} Line;

typedef struct {
    double below, own, above; /* an equation's factors of three neighbouring slopes */
    double first, second;     /* its right side, as factors of two neighbouring secants */
} Equation;

/* The equation for slope i of n, given the gaps. The second derivative is continuous at every knot.
 * So is the third at the last but one on either side, or with too few knots the ends are straight.
 */
static Equation equation_at(const double *gap, size_t i, size_t n)
{
    if (i > 0 && i + 1 < n)
        return (Equation){gap[i], 2 * (gap[i - 1] + gap[i]), gap[i - 1], 3 * gap[i],
                          3 * gap[i - 1]};
    if (n < 4)
        return i == 0 ? (Equation){0, 2, 1, 3, 0} : (Equation){1, 2, 0, 0, 3};
    const double outer = gap[i == 0 ? 0 : n - 2], inner = gap[i == 0 ? 1 : n - 3];
    const double both = outer + inner;
    const double of_outer = (outer + 2 * both) * inner / both, of_inner = square(outer) / both;
    return i == 0 ? (Equation){0, inner, both, of_outer, of_inner}
                  : (Equation){both, inner, 0, of_inner, of_outer};
}

/* Find the slopes through `values` by elimination, and write them to the same places in `slopes`.
 */
static Status find_slopes(Arena *scratch, Line line, const Complex *values, Complex *slopes)
{
    const size_t overlap = line.closed ? OVERLAP : 0, n = line.count + 2 * overlap;
    const size_t start = line.count - overlap % line.count, width = line.width;
    const ArenaMark mark = scratch->top;
    double *const gap = ARRAY(scratch, double, n);
    double *const ratio = ARRAY(scratch, double, n);
    Complex *const secants = ARRAY(scratch, Complex, n * width);
    Complex *const solved = ZEROS(scratch, Complex, (n + 1) * width);
    TRY(arena_check(scratch));
    for (size_t i = 0; i + 1 < n; i++) {
        const size_t from = (start + i) % line.count, to = (from + 1) % line.count;
        gap[i] = line.at[to] - line.at[from] + (to == 0 ? 360 : 0);
        for (size_t m = 0; m < width; m++)
            secants[i * width + m] =
                (values[to * line.step + m] - values[from * line.step + m]) / gap[i];
    }
    for (size_t i = 0; i < n; i++) {
        const Equation e = equation_at(gap, i, n);
        const size_t before = i > 0 ? i - 1 : 0;
        const size_t first = n > 2 ? size_min(before, n - 3) : 0;
        const size_t second = size_min(first + 1, n - 2);
        const double pivot = e.own - (i > 0 ? e.below * ratio[before] : 0);
        ratio[i] = e.above / pivot;
        for (size_t m = 0; m < width; m++)
            solved[i * width + m] =
                (e.first * secants[first * width + m] + e.second * secants[second * width + m] -
                 e.below * solved[before * width + m]) /
                pivot;
    }
    for (size_t i = n; i-- > 0;)
        for (size_t m = 0; m < width; m++)
            solved[i * width + m] -= ratio[i] * solved[(i + 1) * width + m];
    for (size_t i = 0; i < line.count; i++)
        memcpy(slopes + i * line.step, solved + (i + overlap) * width, width * sizeof *slopes);
    arena_rewind(scratch, mark);
    return TB_OK;
}

static Status load_values(const Pattern *pattern, size_t count, Complex *nodes)
{
    const size_t points = pattern->size[0] * pattern->size[1], size = dtype_size(pattern->dtype);
    const char *from = pattern->values;
    for (size_t m = 0; m < count; m++) {
        double power = 0;
        for (size_t point = 0; point < points; point++, from += size) {
            Complex *const value = nodes + point * PARTS * count + m;
            dtype_to_complex(pattern->dtype, from, 1, value);
            power += norm2(*value);
        }
        if (!(power > 1e-60 && power < 1e60))
            return FAIL(TB_BAD_DATA,
                        "the pattern of element %zu (from 0) is all zero, out of range, or holds "
                        "NaN or Inf",
                        m);
    }
    return TB_OK;
}

/* The energy by which knots differ from the cubic that their neighbours would give: the jump of the
 * spline's leading coefficient there. */
static double jumps_along(Line line, const Complex *values, const Complex *slopes, size_t count)
{
    double sum = 0;
    for (size_t knot = 1; knot + 1 < line.count; knot++) {
        const double step =
            fmin(line.at[knot] - line.at[knot - 1], line.at[knot + 1] - line.at[knot]);
        for (size_t i = 0; i < count; i++) {
            Complex leading[2];
            for (size_t side = 0; side < 2; side++) {
                const size_t from = (knot - 1 + side) * line.step + i, to = from + line.step;
                const double gap = line.at[knot + side] - line.at[knot - 1 + side];
                leading[side] =
                    (2 * (values[from] - values[to]) / gap + slopes[from] + slopes[to]) /
                    square(gap);
            }
            sum += norm2((leading[1] - leading[0]) * step * square(step));
        }
    }
    return sum;
}

Status spline_create(Arena *arena, const Pattern *pattern, size_t count, Spline *spline)
{
    const size_t thetas = pattern->size[0], phis = pattern->size[1];
    const size_t node = PARTS * count, ring = phis * node;
    Complex *const nodes = ZEROS(arena, Complex, size_product(thetas, ring));
    TRY(arena_check(arena));
    *spline = (Spline){*pattern, count, is_closed(pattern), pattern_coverage(pattern), nodes};
    TRY(load_values(pattern, count, nodes));
    const Line down = {pattern->theta, thetas, ring, count, false};
    for (Complex *top = nodes; top < nodes + ring; top += node)
        TRY(find_slopes(arena, down, top + VALUE * count, top + BY_THETA * count));
    /* The value and its slope by theta lie side by side, and so do their slopes by phi. */
    const Line round = {pattern->phi, phis, node, 2 * count, spline->closed};
    for (Complex *first = nodes; phis > 1 && first < nodes + thetas * ring; first += ring)
        TRY(find_slopes(arena, round, first + VALUE * count, first + BY_PHI * count));
    const double missed_share = 0.1; /* of those jumps' energy; a table's rough parts have most */
    double jumps = 0, power = 0;
    for (const Complex *top = nodes; top < nodes + ring; top += node)
        jumps += jumps_along(down, top + VALUE * count, top + BY_THETA * count, count);
    for (const Complex *first = nodes; first < nodes + thetas * ring; first += ring)
        jumps += jumps_along(round, first + VALUE * count, first + BY_PHI * count, count);
    for (const Complex *at = nodes; at < nodes + thetas * ring; at += node)
        for (size_t i = 0; i < count; i++)
            power += norm2(at[VALUE * count + i]);
    spline->miss = power > 0 ? missed_share * jumps / power : 0;
    return TB_OK;
}

/* Hermite's cubic between two knots: the weights of [end][value or slope], and their derivatives.
 */
typedef struct {
    size_t knot[2];
    double weight[2][2], slope[2][2];
} Piece;

static Piece piece_at(const double *at, size_t count, bool closed, double x)
{
    if (count == 1)
        return (Piece){{0, 0}, {{1, 0}, {0, 0}}};
    const size_t above = sorted_place(at, count, sizeof *at, &x, compare_doubles);
    const size_t from = size_min(size_max(above, 1), closed ? count : count - 1) - 1;
    const size_t to = (from + 1) % count;
    const double gap = at[to] - at[from] + (to == 0 ? 360 : 0);
    const double t = clamp((x - at[from]) / gap, 0, 1), s = 1 - t;
    return (Piece){
        {from, to},
        {{s * s * (1 + 2 * t), gap * t * s * s}, {t * t * (1 + 2 * s), -gap * s * t * t}},
        {{-6 * t * s / gap, s * (1 - 3 * t)}, {6 * t * s / gap, t * (1 - 3 * s)}}};
}

/* The table's two angles at a direction, and their derivatives by u and v, all in degrees. */
typedef struct {
    double angle[2], rate[2][2];
} Place;

static Place place_of(const Spline *spline, Direction direction)
{
    const Coverage *const coverage = &spline->coverage;
    const Direction d = coverage_confine(coverage, direction);
    Place place = {{0}};
    if (coverage->is_cut) {
        const double along = coverage->axis == 0 ? d.u : d.v;
        place.angle[0] = asin(along) / DEGREE;
        place.rate[0][coverage->axis] = 1 / (DEGREE * direction_height((Direction){along, 0}));
        return place;
    }
    const double sine = hypot(d.u, d.v), turn = atan2(d.v, d.u);
    const double middle = 0.5 * (coverage->sector.phi[0] + coverage->sector.phi[1]);
    const double by_theta = 1 / (DEGREE * direction_height(d));
    const double by_phi = 1 / (DEGREE * fmax(sine, LEAST_SINE));
    return (Place){
        {asin(sine) / DEGREE, middle + wrap_degrees(turn / DEGREE - middle)},
        {{by_theta * cos(turn), by_theta * sin(turn)}, {-by_phi * sin(turn), by_phi * cos(turn)}}};
}

void spline_evaluate(const Spline *spline, Direction direction, size_t rows, Complex *out)
{
    const Pattern *const table = &spline->table;
    const size_t count = spline->count;
    const Place place = place_of(spline, direction);
    const Piece a = piece_at(table->theta, table->size[0], false, place.angle[0]);
    const Piece b = piece_at(table->phi, table->size[1], spline->closed, place.angle[1]);
    memset(out, 0, rows * count * sizeof *out);
    for (size_t term = 0; term < (size_t)4 * PARTS; term++) {
        const size_t i = term / 8, j = term / 4 % 2, part = term % PARTS;
        const size_t p = part % 2, q = part / 2; /* whether it is a slope by theta, and by phi */
        const double by_theta = a.slope[i][p] * b.weight[j][q];
        const double by_phi = a.weight[i][p] * b.slope[j][q];
        const double factors[] = {a.weight[i][p] * b.weight[j][q],
                                  by_theta * place.rate[0][0] + by_phi * place.rate[1][0],
                                  by_theta * place.rate[0][1] + by_phi * place.rate[1][1]};
        const Complex *const node =
            spline->nodes + ((a.knot[i] * table->size[1] + b.knot[j]) * PARTS + part) * count;
        for (size_t row = 0; row < size_min(rows, COUNT_OF(factors)); row++)
            for (size_t m = 0; m < count; m++)
                out[row * count + m] += factors[row] * node[m];
    }
}
