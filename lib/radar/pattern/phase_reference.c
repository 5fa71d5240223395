/* From one direction to the next, the phase of an element at c turns by sign c . (d' - d). So its
 * table tells where an element radiates from: at the centre c about which it is smoothest.
 *
 * Coupling moves that centre towards the neighbours, but it also leaves a roughness that no centre
 * removes. While an element radiates most of its power itself, the roughness about its true
 * position is at most twice that about the centre. Only more than that counts as a misfit. */
#include "lib/radar/pattern/phase_reference.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/sorted.h"

/* Degrees. Over shorter steps the noise of a measurement would hide the turn of the phase. */
#define LEAST_STEP 4.0
enum { MOST_STEPS = 500 };

/* How many times the least roughness counts as a misfit, as reasoned above. */
#define ROUGHER 2.0

/* Wavelengths: what an array, or one element, may be off without a word; how far the centre of all
 * may lie from their positions, as that of a horn does; and what no antenna's shape explains. */
#define ARRAY_SLACK 0.12
#define ELEMENT_SLACK 0.25
#define ORIGIN_SLACK 0.75
#define FAR_OFF 1.0

/* An explanation must leave no more than this share of the misfit. */
#define EXPLAINED 0.45

/* No two unit vectors lie further apart, so this limit on the length of steps admits all. */
#define ANY_STEP 2

typedef struct {
    double at[3];
} Point;

typedef struct {
    size_t from, to; /* points of the table */
    Point change;    /* of the direction, times the phase sign */
    double length;
} Step;

typedef struct {
    const PatternTable *table;
    size_t count;
    Step *steps;
    double metric[3][3]; /* how well the steps see a displacement; about 1 across the view */
    Point *positions, *centres;
    double *least; /* each element's roughness about its centre */
} Survey;

static double dot(Point a, Point b)
{
    return a.at[0] * b.at[0] + a.at[1] * b.at[1] + a.at[2] * b.at[2];
}

/* a + factor b */
static Point plus(Point a, double factor, Point b)
{
    for (size_t axis = 0; axis < 3; axis++)
        a.at[axis] += factor * b.at[axis];
    return a;
}

static double seen_product(const Survey *survey, Point a, Point b)
{
    double sum = 0;
    for (size_t i = 0; i < 9; i++)
        sum += a.at[i / 3] * survey->metric[i / 3][i % 3] * b.at[i % 3];
    return sum;
}

static double seen_distance(const Survey *survey, Point a, Point b)
{
    const Point between = plus(a, -1, b);
    return sqrt(fmax(seen_product(survey, between, between), 0));
}

static size_t stride_of(const double *axis, size_t count)
{
    if (count == 1)
        return 1;
    const double step = (axis[count - 1] - axis[0]) / (double)(count - 1);
    return (size_t)clamp(ceil(LEAST_STEP / step), 1, ceil((double)(count - 1) / 4));
}

/* Steps along theta and along phi: all, or a sample that the golden ratio spreads evenly. */
static void choose_steps(Survey *survey, double phase_sign)
{
    const PatternTable *const table = survey->table;
    const size_t phis = table->size[1], points = table_points(table);
    const size_t down = stride_of(table->theta, table->size[0]) * phis;
    const size_t round = stride_of(table->phi, phis);
    const size_t starts = size_min(points, MOST_STEPS / 2);
    double total = 0;
    for (size_t k = 0; k < 2 * starts; k++) {
        const size_t start = k / 2;
        const double share = fmod((double)start * 0.5 * (sqrt(5) - 1), 1);
        const size_t from = starts == points ? start : (size_t)(share * (double)points);
        const bool along_phi = k % 2;
        Step step = {from, from + (along_phi ? round : down)};
        const bool leaves_table = along_phi ? from % phis + round >= phis : step.to >= points;
        if (leaves_table)
            continue;
        Point a, b;
        table_direction(table, step.from, a.at);
        table_direction(table, step.to, b.at);
        step.change = plus((Point){{0}}, phase_sign, plus(b, -1, a));
        step.length = sqrt(dot(step.change, step.change));
        if (step.length < 1e-9)
            continue;
        survey->steps[survey->count++] = step;
        total += square(step.length);
        for (size_t i = 0; i < 9; i++)
            survey->metric[i / 3][i % 3] += step.change.at[i / 3] * step.change.at[i % 3];
    }
    for (size_t i = 0; total > 0 && i < 9; i++)
        survey->metric[i / 3][i % 3] *= 2 / total;
}

static Status survey_create(Arena *arena, const PatternTable *table, Array array, double phase_sign,
                            Survey *survey)
{
    *survey = (Survey){table, .steps = ARRAY(arena, Step, MOST_STEPS),
                       .positions = ARRAY(arena, Point, array.count),
                       .centres = ARRAY(arena, Point, array.count),
                       .least = ARRAY(arena, double, array.count)};
    TRY(arena_check(arena));
    choose_steps(survey, phase_sign);
    for (size_t m = 0; m < array.count; m++)
        for (size_t axis = 0; axis < 3; axis++)
            survey->positions[m].at[axis] = array_coordinate(array, m, axis);
    return TB_OK;
}

/* What an element does over a step, beyond what a point at `centre` would. */
static Complex turn_of(const Survey *survey, size_t element, const Step *step, Point centre)
{
    const Complex32 *const values = survey->table->values + element * table_points(survey->table);
    return (Complex)values[step->to] * conj(values[step->from]) *
           phasor(-dot(centre, step->change));
}

/* 0 if the phase about `centre` is constant, and 1 if it is random. */
static double roughness(const Survey *survey, size_t element, Point centre)
{
    double along = 0, total = 0;
    for (size_t k = 0; k < survey->count; k++) {
        const Complex turn = turn_of(survey, element, &survey->steps[k], centre);
        along += creal(turn);
        total += sqrt(norm2(turn));
    }
    return total > 0 ? 1 - along / total : 0;
}

/* Least squares on the phases that the steps up to `longest` leave. A ridge holds still what they
 * do not see. */
static Point improve(const Survey *survey, size_t element, Point centre, double longest)
{
    Point rows[3] = {{{0}}}, right = {{0}};
    for (const Step *step = survey->steps; step < survey->steps + survey->count; step++) {
        if (step->length > longest)
            continue;
        const Complex turn = turn_of(survey, element, step, centre);
        const double weight = sqrt(norm2(turn));
        right = plus(right, weight * carg(turn) / (2 * PI), step->change);
        for (size_t i = 0; i < 3; i++)
            rows[i] = plus(rows[i], weight * step->change.at[i], step->change);
    }
    const double ridge = 1e-4 * (rows[0].at[0] + rows[1].at[1] + rows[2].at[2]);
    if (!(ridge > 0))
        return centre;
    for (size_t i = 0; i < 3; i++)
        rows[i].at[i] += ridge;
    for (size_t i = 0; i < 3; i++)
        for (size_t other = 1; other < 3; other++) {
            const size_t j = (i + other) % 3;
            const double factor = -rows[j].at[i] / rows[i].at[i];
            rows[j] = plus(rows[j], factor, rows[i]);
            right.at[j] += factor * right.at[i];
        }
    for (size_t i = 0; i < 3; i++)
        centre.at[i] += right.at[i] / rows[i].at[i];
    return centre;
}

/* Far from the centre, the phase wraps within a step. So the search starts from each likely place,
 * and once from the short steps near the zenith. */
static void locate(Survey *survey, size_t element)
{
    static const struct {
        double factor, longest;
    } starts[] = {{1, ANY_STEP}, {-1, ANY_STEP}, {0, ANY_STEP}, {0, 0.01}};
    survey->least[element] = INFINITY;
    for (size_t s = 0; s < COUNT_OF(starts); s++) {
        Point centre = plus((Point){{0}}, starts[s].factor, survey->positions[element]);
        for (int doubled = 0; ldexp(starts[s].longest, doubled) < 0.2; doubled++)
            centre = improve(survey, element, centre, ldexp(starts[s].longest, doubled));
        centre = improve(survey, element, improve(survey, element, centre, ANY_STEP), ANY_STEP);
        const double rough = roughness(survey, element, centre);
        /* A later start must be clearly smoother to displace an earlier one. */
        if (rough < 0.9 * survey->least[element] - 1e-9) {
            survey->least[element] = rough;
            survey->centres[element] = centre;
        }
    }
}

static Point mean_of(const Point *points, size_t count)
{
    Point mean = {{0}};
    for (size_t m = 0; m < count; m++)
        mean = plus(mean, 1 / (double)count, points[m]);
    return mean;
}

/* What may have happened to the positions: a factor for each axis, after x and y were swapped. */
typedef struct {
    double factor[3];
    bool swapped;
    const char *message;
} Mistake;

static Point mistaken(const Mistake *mistake, Point p)
{
    return (Point){{mistake->factor[0] * p.at[mistake->swapped],
                    mistake->factor[1] * p.at[!mistake->swapped], mistake->factor[2] * p.at[2]}};
}

/* The rms distance from the centres to the mistaken positions, whatever their origin. */
static double misfit(const Survey *survey, const Mistake *mistake)
{
    const size_t count = survey->table->elements;
    const Point shift = plus(mean_of(survey->centres, count), -1,
                             mistaken(mistake, mean_of(survey->positions, count)));
    double sum = 0;
    for (size_t m = 0; m < count; m++)
        sum += square(seen_distance(survey, survey->centres[m],
                                    plus(mistaken(mistake, survey->positions[m]), 1, shift)));
    return sqrt(sum / (double)count);
}

/* The factor that takes the positions closest to the centres. */
static double best_scale(const Survey *survey)
{
    const size_t count = survey->table->elements;
    const Point middle = mean_of(survey->positions, count);
    double along = 0, total = 0;
    for (size_t m = 0; m < count; m++) {
        const Point p = plus(survey->positions[m], -1, middle);
        along += seen_product(survey, p, survey->centres[m]);
        total += seen_product(survey, p, p);
    }
    return total > 0 ? along / total : 1;
}

static Status name_mistake(const Survey *survey, double found, double phase_sign)
{
    const Phrase sign =
        phrase("the patterns have the other phase sign: give --phase-sign %s if your recordings "
               "have it too, or else conjugate them. A symmetric array that is listed backwards "
               "looks the same",
               phase_sign > 0 ? "minus" : "plus");
    const Mistake mistakes[] = {{{-1, -1, -1}, false, sign.text},
                                {{-1, 1, 1},
                                 false,
                                 "the patterns fit the positions with x mirrored: check the axes, "
                                 "and the order of the elements"},
                                {{1, -1, 1},
                                 false,
                                 "the patterns fit the positions with y mirrored: check the axes, "
                                 "and the order of the elements"},
                                {{1, 1, 1},
                                 true,
                                 "the patterns fit the positions with x and y swapped: check the "
                                 "axes, and the order of the elements"}};
    const double scale = best_scale(survey);
    const double scaled = misfit(survey, &(Mistake){{scale, scale, scale}});
    const double spread = misfit(survey, &(Mistake){{0, 0, 0}});
    /* Centres that hardly spread are one point, unless they are a small copy of the positions. */
    const bool small_copy = spread > ARRAY_SLACK && scaled < EXPLAINED * spread;
    if (spread < fmin(EXPLAINED * found, ELEMENT_SLACK) && !small_copy)
        return FAIL(TB_BAD_DATA,
                    "the phases already refer to each element, but must refer to the origin: "
                    "multiply each pattern by exp(%cj 2 pi d.p), for the direction d and the "
                    "position p in wavelengths",
                    phase_sign > 0 ? '+' : '-');
    /* On a line several mistakes look alike; the earliest is the likeliest. */
    const Mistake *best = mistakes;
    for (size_t i = 1; i < COUNT_OF(mistakes); i++)
        if (misfit(survey, &mistakes[i]) < EXPLAINED * misfit(survey, best))
            best = &mistakes[i];
    if (misfit(survey, best) < fmin(EXPLAINED * found, 2 * scaled + ARRAY_SLACK))
        return FAIL(TB_BAD_DATA, "%s", best->message);
    if (scaled < EXPLAINED * fmin(found, spread))
        return FAIL(TB_BAD_DATA,
                    "the patterns are those of an array %.3g times as large as the positions%s: "
                    "check --units and --frequency",
                    fabs(scale), scale < 0 ? ", with the other phase sign" : "");
    return TB_OK;
}

/* The displacement that the elements share. A median, so that a few strays do not move it. */
static Status common_shift(Arena *scratch, const Survey *survey, double factor, Point *shift)
{
    const size_t count = survey->table->elements;
    double *const offsets = ARRAY(scratch, double, count);
    TRY(arena_check(scratch));
    for (size_t axis = 0; axis < 3; axis++) {
        for (size_t m = 0; m < count; m++)
            offsets[m] = survey->centres[m].at[axis] - factor * survey->positions[m].at[axis];
        qsort(offsets, count, sizeof *offsets, compare_doubles);
        shift->at[axis] = 0.5 * (offsets[(count - 1) / 2] + offsets[count / 2]);
    }
    return TB_OK;
}

/* The element whose centre is clearly not at its position, and farthest from it. */
static Status check_elements(const Survey *survey, Point shift, Phrase *doubt)
{
    const size_t count = survey->table->elements;
    size_t worst = 0, nearest = 0;
    double farthest = 0, closest = INFINITY;
    for (size_t m = 0; m < count; m++) {
        const Point place = plus(survey->positions[m], 1, shift);
        const double distance = seen_distance(survey, survey->centres[m], place);
        if (distance > farthest && roughness(survey, m, place) > ROUGHER * survey->least[m]) {
            farthest = distance;
            worst = m;
        }
    }
    if (farthest < ELEMENT_SLACK)
        return TB_OK;
    /* A change of order leaves the mean where it was. */
    const Point centre = plus(plus(survey->centres[worst], -1, mean_of(survey->centres, count)), 1,
                              mean_of(survey->positions, count));
    for (size_t n = 0; n < count; n++) {
        const double distance = seen_distance(survey, centre, survey->positions[n]);
        if (distance < closest) {
            closest = distance;
            nearest = n;
        }
    }
    if (nearest != worst && closest < fmin(EXPLAINED * farthest, ELEMENT_SLACK))
        return FAIL(TB_BAD_DATA,
                    "pattern %zu (from 0) radiates from position %zu: list the patterns and the "
                    "positions in the same order",
                    worst, nearest);
    *doubt =
        phrase("pattern %zu (from 0) radiates from about %.2g wavelengths beside its position: "
               "check that the positions are those of these patterns, in the same order and "
               "axes",
               worst, farthest);
    return farthest > FAR_OFF ? FAIL(TB_BAD_DATA, "%s", doubt->text) : TB_OK;
}

static double total_roughness(const Survey *survey, double factor, Point shift)
{
    double sum = 0;
    for (size_t m = 0; m < survey->table->elements; m++)
        sum += roughness(survey, m, plus(shift, factor, survey->positions[m]));
    return sum;
}

/* Whether a displacement that all elements share is more than their shape explains. */
static bool is_other_origin(const Survey *survey, double factor, Point common)
{
    const Point origin = {{0}};
    return seen_distance(survey, common, origin) > ORIGIN_SLACK &&
           total_roughness(survey, factor, origin) >
               ROUGHER * total_roughness(survey, factor, common);
}

static Status check_positions(const Survey *survey, Point common, double phase_sign, Phrase *doubt)
{
    double least = 0;
    for (size_t m = 0; m < survey->table->elements; m++)
        least += survey->least[m];
    const double found = misfit(survey, &(Mistake){{1, 1, 1}});
    if (found > ARRAY_SLACK && total_roughness(survey, 1, common) > ROUGHER * least)
        TRY(name_mistake(survey, found, phase_sign));
    return check_elements(survey, common, doubt);
}

Status table_find_reference(Arena *scratch, const PatternTable *table, Array array,
                            double phase_sign, bool either, Reference *reference)
{
    Survey survey;
    Point common;
    TRY(survey_create(scratch, table, array, phase_sign, &survey));
    for (size_t m = 0; m < array.count; m++)
        locate(&survey, m);
    const bool own =
        either && misfit(&survey, &(Mistake){{0, 0, 0}}) <= misfit(&survey, &(Mistake){{1, 1, 1}});
    *reference = (Reference){own ? 0 : 1};
    TRY(common_shift(scratch, &survey, reference->factor, &common));
    if (!own)
        TRY(check_positions(&survey, common, phase_sign, &reference->doubt));
    if (!is_other_origin(&survey, reference->factor, common))
        return TB_OK;
    memcpy(reference->shift, common.at, sizeof common.at);
    for (size_t axis = 0; axis < 3; axis++)
        common.at[axis] = 0 - round(10 * common.at[axis]) / 10;
    if (!either && !reference->doubt.text[0])
        reference->doubt =
            phrase("the phases refer to another origin, near (%g, %g, %g) wavelengths among the "
                   "positions. That is allowed for, and changes no direction; if it is not meant, "
                   "check that the files belong together",
                   common.at[0], common.at[1], common.at[2]);
    return TB_OK;
}
