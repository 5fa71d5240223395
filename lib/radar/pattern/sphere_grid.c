#include "lib/radar/pattern/sphere_grid.h"

#include <stdlib.h>

#include "lib/base/sorted.h"

/* Degrees. It allows for axes that were stored in single precision. */
#define SAME_ANGLE 1e-4

/* Two copies of one direction may differ by this share of their power, as measured ones do. */
#define MOST_DISAGREEMENT 0.1

#define ABSENT SIZE_MAX

/* A value of an axis, and where the given table has it. */
typedef struct {
    double angle;
    size_t index;
    bool mirrored; /* of phi: it is half a turn from the given one, at negative theta */
} Tick;

typedef struct {
    size_t count;
    Tick *at;
} Axis;

static bool same_angle(double a, double b)
{
    return fabs(a - b) <= SAME_ANGLE;
}

static int compare_ticks(const void *left, const void *right)
{
    const Tick *const a = left, *const b = right;
    if (a->angle != b->angle)
        return compare_numbers(a->angle, b->angle);
    if (a->mirrored != b->mirrored)
        return a->mirrored ? 1 : -1;
    return compare_numbers((double)a->index, (double)b->index);
}

static void sort_axis(Axis axis)
{
    qsort(axis.at, axis.count, sizeof *axis.at, compare_ticks);
}

static void drop_repeats(Axis *axis)
{
    size_t kept = 0;
    for (size_t i = 0; i < axis->count; i++)
        if (kept == 0 || !same_angle(axis->at[i].angle, axis->at[kept - 1].angle))
            axis->at[kept++] = axis->at[i];
    axis->count = kept;
}

/* In [0, 360), and on the whole degree if it is only rounding that keeps it off. */
static double on_circle(double angle)
{
    const double turned = fmod(same_angle(angle, round(angle)) ? round(angle) : angle, 360);
    return turned < 0 ? turned + 360 : fabs(turned);
}

static double largest(const double *angles, size_t count)
{
    double most = 0;
    for (size_t i = 0; i < count; i++)
        most = fmax(most, fabs(angles[i]));
    return most;
}

/* Small numbers that make quarters of a degree if they are read as radians. */
static bool is_round_in_radians(const double *angles, size_t count)
{
    bool is_round = count > 2 && largest(angles, count) < 2.001 * PI;
    for (size_t i = 0; is_round && i < count; i++)
        is_round = fabs(remainder(angles[i] / DEGREE, 0.25)) < 1e-3;
    return is_round && largest(angles, count) > 0;
}

static Status check_axes(const PatternTable *given)
{
    const size_t thetas = given->size[0], phis = given->size[1];
    for (size_t i = 0; i < thetas + phis; i++) {
        const double angle = i < thetas ? given->theta[i] : given->phi[i - thetas];
        if (!(fabs(angle) <= 720))
            return FAIL(TB_BAD_DATA, "%s holds %g, which is no angle in degrees",
                        i < thetas ? "theta" : "phi", angle);
    }
    const double theta = largest(given->theta, thetas), phi = largest(given->phi, phis);
    if ((thetas > 1 && theta < 1.001 * PI && phi < 2.001 * PI) ||
        is_round_in_radians(given->theta, thetas) || is_round_in_radians(given->phi, phis))
        return FAIL(TB_BAD_DATA,
                    "theta reaches %g and phi %g, which looks like radians: give both in degrees",
                    theta, phi);
    return TB_OK;
}

/* The signed thetas up to the horizon, or up to the first beyond it if none lies on it. */
static Axis front_rows(const PatternTable *given, Tick *ticks)
{
    Axis rows = {given->size[0], ticks};
    for (size_t i = 0; i < rows.count; i++) {
        const double turned = on_circle(given->theta[i]);
        ticks[i] = (Tick){turned > 180 ? turned - 360 : turned, i};
    }
    sort_axis(rows);
    drop_repeats(&rows);
    while (rows.count > 1 && rows.at[rows.count - 2].angle >= 90)
        rows.count--;
    while (rows.count > 1 && rows.at[1].angle <= -90)
        rows = (Axis){rows.count - 1, rows.at + 1};
    return rows;
}

/* Where the given table has a signed theta. */
static size_t find_row(Axis rows, double angle)
{
    const double key = angle - SAME_ANGLE;
    const size_t place = sorted_place(rows.at, rows.count, sizeof *rows.at, &key, compare_doubles);
    if (place == rows.count || !same_angle(rows.at[place].angle, angle))
        return ABSENT;
    return rows.at[place].index;
}

static Complex value_at(const PatternTable *table, size_t element, size_t row, size_t column)
{
    return table->values[(element * table->size[0] + row) * table->size[1] + column];
}

/* Two points of all elements: the real part of their inner product, and their mean power. */
typedef struct {
    double product, power;
} Likeness;

static void liken(const PatternTable *table, const size_t rows[2], const size_t columns[2],
                  Likeness *sum)
{
    for (size_t m = 0; m < table->elements; m++) {
        const Complex a = value_at(table, m, rows[0], columns[0]);
        const Complex b = value_at(table, m, rows[1], columns[1]);
        sum->product += creal(a * conj(b));
        sum->power += 0.5 * (norm2(a) + norm2(b));
    }
}

static Status take_table(Arena *arena, size_t elements, size_t thetas, size_t phis, double **theta,
                         double **phi, PatternTable *table)
{
    if (thetas < 2)
        return FAIL(TB_BAD_DATA,
                    "fewer than two values of theta lie in front of the array: theta counts from "
                    "+z, so turn the model until the array looks along +z");
    const size_t count = size_product(elements, thetas * phis);
    if (count > LIMIT_PATTERN_VALUES)
        return FAIL(TB_BAD_DATA,
                    "%zu elements at %zu x %zu directions exceed the limit of %zu values: use "
                    "wider steps",
                    elements, thetas, phis, LIMIT_PATTERN_VALUES);
    *theta = ARRAY(arena, double, thetas);
    *phi = ARRAY(arena, double, phis);
    *table = (PatternTable){elements, {thetas, phis}, *theta, *phi, ARRAY(arena, Complex32, count)};
    return arena_check(arena);
}

/* One column, or two that face each other, as a cut at phi below 180. A second column at negative
 * theta would only repeat the first. */
static Status arrange_cut(Arena *arena, const PatternTable *given, Axis rows, Axis columns,
                          PatternTable *table)
{
    const bool halves = columns.count == 2 && rows.at[0].angle >= 0;
    const bool backwards = columns.at[0].angle >= 180;
    Axis line = {0, ARRAY(arena, Tick, 2 * rows.count)};
    TRY(arena_check(arena));
    for (size_t i = 0; i < rows.count; i++) {
        const Tick row = rows.at[i];
        line.at[line.count++] = (Tick){backwards ? 0 - row.angle : row.angle, row.index};
        if (halves && row.angle > 0)
            line.at[line.count++] = (Tick){-row.angle, row.index, true};
    }
    sort_axis(line);
    /* The components along theta and phi change their sign from one half to the other. */
    const size_t sides[] = {columns.at[0].index, columns.at[halves].index};
    Likeness seam = {0};
    liken(given, (size_t[]){rows.at[0].index, rows.at[0].index}, sides, &seam);
    double *theta, *phi;
    TRY(take_table(arena, given->elements, line.count, 1, &theta, &phi, table));
    phi[0] = fmod(columns.at[0].angle, 180);
    for (size_t i = 0; i < line.count; i++) {
        const Tick tick = line.at[i];
        const double sign = tick.mirrored && seam.product < 0 ? -1 : 1;
        theta[i] = tick.angle;
        for (size_t m = 0; m < given->elements; m++)
            table->values[m * line.count + i] =
                (Complex32)(sign * value_at(given, m, tick.index, sides[tick.mirrored]));
    }
    return TB_OK;
}

static double gap_before(Axis columns, size_t j)
{
    if (j > 0)
        return columns.at[j].angle - columns.at[j - 1].angle;
    return columns.at[0].angle + 360 - columns.at[columns.count - 1].angle;
}

/* The sign that joins the mirrored columns smoothly to the others: the components along theta and
 * phi change theirs. It is judged on the innermost ring, where even distant elements turn slowly.
 * Directions that the table holds twice must agree. */
static Status mirror_sign(const PatternTable *given, Axis rows, Axis rings, Axis columns,
                          double *sign)
{
    const size_t innermost = rings.at[0].angle > 0 ? 0 : 1;
    Likeness seam = {0}, twice = {0};
    for (size_t j = 0; j < columns.count; j++) {
        const Tick a = columns.at[j], b = columns.at[(j + columns.count - 1) % columns.count];
        for (size_t i = innermost; a.mirrored != b.mirrored && i < rings.count; i++) {
            const double angle = rings.at[i].angle;
            const size_t pair[] = {find_row(rows, a.mirrored ? -angle : angle),
                                   find_row(rows, b.mirrored ? -angle : angle)};
            if (i == innermost)
                liken(given, pair, (size_t[]){a.index, b.index}, &seam);
            if (same_angle(gap_before(columns, j), 0))
                liken(given, pair, (size_t[]){a.index, b.index}, &twice);
        }
    }
    *sign = (twice.power > 0 ? twice.product : seam.product) < 0 ? -1 : 1;
    if (fabs(twice.product) < (1 - MOST_DISAGREEMENT) * twice.power)
        return FAIL(TB_BAD_DATA,
                    "(-theta, phi) and (theta, phi + 180) are one direction, but their values "
                    "differ: if theta is an elevation, give 90 minus it");
    return TB_OK;
}

/* The column at which phi starts: after the widest gap, which is what the table leaves out. One
 * that goes all the way round starts after its narrowest, so that the gap counts as a step. */
static size_t first_column(Axis columns, bool all_round)
{
    size_t first = 0;
    for (size_t j = 1; j < columns.count; j++) {
        const double wider = gap_before(columns, j) - gap_before(columns, first);
        if ((all_round ? -wider : wider) > 2 * SAME_ANGLE)
            first = j;
    }
    return first;
}

static double phi_span(const PatternTable *given)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t j = 0; j < given->size[1]; j++) {
        low = fmin(low, given->phi[j]);
        high = fmax(high, given->phi[j]);
    }
    return high - low;
}

/* Add the columns that negative theta stands for, and leave in `rings` the other thetas. */
static Status unfold(const PatternTable *given, Axis rows, Axis *rings, Axis *columns, double *sign)
{
    for (size_t i = 0; i < rows.count; i++)
        if (find_row(rows, -rows.at[i].angle) == ABSENT)
            return FAIL(TB_BAD_DATA,
                        "theta has %g but not %g: give a signed theta the same values on both "
                        "sides, or let it run from 0 and phi all the way round",
                        rows.at[i].angle, -rows.at[i].angle);
    const size_t count = columns->count;
    const double span = phi_span(given);
    if (180 - span > 2 * span / (double)(count - 1))
        return FAIL(TB_BAD_DATA,
                    "a signed theta with %g degrees of phi covers two separate wedges: let phi "
                    "span 180, or keep theta >= 0. Convert azimuth and elevation to theta and phi",
                    span);
    *rings = (Axis){(rows.count + 1) / 2, rows.at + rows.count / 2};
    for (size_t j = 0; j < count; j++)
        columns->at[columns->count++] =
            (Tick){on_circle(columns->at[j].angle + 180), columns->at[j].index, true};
    sort_axis(*columns);
    TRY(mirror_sign(given, rows, *rings, *columns, sign));
    drop_repeats(columns);
    return TB_OK;
}

static Status arrange_grid(Arena *arena, const PatternTable *given, Axis rows, Axis columns,
                           PatternTable *table)
{
    const bool is_signed = rows.at[0].angle < 0;
    Axis rings = rows;
    double sign = 1, *theta, *phi;
    if (is_signed)
        TRY(unfold(given, rows, &rings, &columns, &sign));
    TRY(take_table(arena, given->elements, rings.count, columns.count, &theta, &phi, table));
    const size_t first = first_column(columns, is_signed || phi_span(given) > 360 - SAME_ANGLE);
    for (size_t j = 0; j < columns.count; j++) {
        const size_t place = (first + j) % columns.count;
        const Tick column = columns.at[place];
        phi[j] = column.angle - (first > 0 && place >= first ? 360 : 0);
        for (size_t i = 0; i < rings.count; i++) {
            theta[i] = fabs(rings.at[i].angle);
            const size_t row =
                column.mirrored ? find_row(rows, -rings.at[i].angle) : rings.at[i].index;
            for (size_t m = 0; m < given->elements; m++)
                table->values[(m * rings.count + i) * columns.count + j] =
                    (Complex32)((column.mirrored ? sign : 1) *
                                value_at(given, m, row, column.index));
        }
    }
    return TB_OK;
}

Status table_arrange(Arena *arena, const PatternTable *given, PatternTable *table)
{
    TRY(check_axes(given));
    Tick *const ticks = ARRAY(arena, Tick, given->size[0]);
    Axis columns = {given->size[1], ARRAY(arena, Tick, 2 * given->size[1])};
    TRY(arena_check(arena));
    const Axis rows = front_rows(given, ticks);
    for (size_t j = 0; j < columns.count; j++)
        columns.at[j] = (Tick){on_circle(given->phi[j]), j};
    sort_axis(columns);
    drop_repeats(&columns);
    if (columns.count == 1 || (columns.count == 2 && same_angle(gap_before(columns, 1), 180)))
        TRY(arrange_cut(arena, given, rows, columns, table));
    else
        TRY(arrange_grid(arena, given, rows, columns, table));
    const Pattern pattern = table_pattern(table);
    return pattern_check(&pattern);
}
