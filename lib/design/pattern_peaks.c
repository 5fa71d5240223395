#include "lib/design/pattern_peaks.h"

#include <stdlib.h>

#include "lib/base/local_maximum.h"
#include "lib/base/sorted.h"
#include "lib/base/threads.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/direction_grid.h"

/* However small the sector, the error ripples about this often across it. */
enum { FEWEST_RIPPLES = 4 };

/* A grid point is climbed if it has this share of the height that matters, since the top of its
 * lobe may lie between the points. */
#define WORTH_CLIMBING 0.8

/* A climb's stencil, in grid cells, starts inside the cell and shrinks by STENCIL_SHRINK whenever
 * a move gains less than the share LEAST_GAIN. */
#define FIRST_STENCIL 0.4
#define LAST_STENCIL 0.01
#define STENCIL_SHRINK 4
#define LEAST_GAIN 1e-5
enum { MOST_MOVES = 40 };

/* On a level ridge the quadratic has no top, so its flatter curvature counts as at least about this
 * share of the other. A step towards the top that loses height is cut and tried again. */
#define FLATTEST 1e-4
enum { STEP_TRIES = 3, STEP_CUT = 3 };

/* A patch as a box in (sin theta, phi in radians), so that its edges are grid lines. For a fit on
 * the sphere the first is theta in radians. */
typedef struct {
    double low[2], width[2];
    size_t count[2];
    bool closed;   /* phi goes all the way round */
    float *values; /* [count[0], count[1], series] */
} Chart;

typedef struct {
    const Chart *chart;
    double at[2];
    size_t series;
} Start;

typedef struct {
    const PeakSearch *search;
    size_t series_count;
    Complex *columns; /* E transposed */
    double *floors;   /* [V]: what the spread adds to each column's |r|^2 */
    const Chart *chart;
    const Start *starts;
    Peak *peaks;
} Survey;

static Direction chart_direction(const DesignGeometry *geometry, const double at[2])
{
    const double sine = geometry->on_sphere ? sin(at[0]) : at[0];
    return (Direction){sine * cos(at[1]), sine * sin(at[1])};
}

static double chart_coordinate(const Chart *chart, size_t axis, size_t index)
{
    return chart->low[axis] + chart->width[axis] * grid_fraction(index, chart->count[axis]);
}

/* The value of a series from its part of the pattern. */
static inline double series_value(const Survey *survey, size_t series, const Complex *pattern)
{
    const Norm norm = survey->search->norm;
    if (norm == NORM_LINF)
        return sqrt(norm2(*pattern) + survey->floors[series]);
    return norm_over_floors(norm, pattern, survey->floors, survey->search->geometry->ideal.count);
}

/* Fill one row of the current chart: every series' value at one theta. */
static Status sample_ring(void *context, size_t ring, Arena *scratch)
{
    const Survey *const survey = context;
    const PeakSearch *const search = survey->search;
    const Chart *const chart = survey->chart;
    const size_t count = chart->count[1], waveforms = search->geometry->ideal.count;
    Direction *const directions = ARRAY(scratch, Direction, count);
    Complex *const pattern = ARRAY(scratch, Complex, count * waveforms);
    TRY(arena_check(scratch));
    for (size_t j = 0; j < count; j++)
        directions[j] =
            chart_direction(search->geometry, (double[]){chart_coordinate(chart, 0, ring),
                                                         chart_coordinate(chart, 1, j)});
    TRY(geometry_pattern(scratch, search->geometry, search->weights, directions, count,
                         search->of_error, pattern));
    float *value = chart->values + ring * count * survey->series_count;
    for (size_t j = 0; j < count; j++)
        for (size_t series = 0; series < survey->series_count; series++)
            *value++ = (float)series_value(survey, series, pattern + j * waveforms + series);
    return TB_OK;
}

/* Lay a chart over a patch, as finely as the search asks, and fill it. */
static Status sample_patch(Arena *arena, Survey *survey, const Sector *patch, Chart *chart)
{
    const PeakSearch *const search = survey->search;
    const double step = 1 / (search->density * search->geometry->aperture);
    const double from = patch->theta[0] * DEGREE, to = patch->theta[1] * DEGREE;
    const double inner = search->geometry->on_sphere ? from : sin(from);
    const double outer = search->geometry->on_sphere ? to : sin(to);
    const double span = patch->phi[1] - patch->phi[0];
    const size_t fewest = (size_t)(search->density * (search->of_error ? FEWEST_RIPPLES : 1)) + 1;
    *chart = (Chart){.low = {inner, patch->phi[0] * DEGREE},
                     .width = {outer - inner, span * DEGREE},
                     .count = {grid_count(outer - inner, step, fewest),
                               grid_count(span * DEGREE * sin(to), step, fewest)},
                     .closed = span >= 360};
    const size_t points = chart->count[0] * chart->count[1];
    TRY(grid_check_size(points));
    chart->values = ARRAY(arena, float, points * survey->series_count);
    TRY(arena_check(arena));
    survey->chart = chart;
    return parallel_for(chart->count[0], sample_ring, survey);
}

/* One series of a chart's values. */
typedef struct {
    const float *first;
    size_t stride;
} Series;

static double series_height(const void *context, size_t point)
{
    const Series *const series = context;
    return series->first[point * series->stride];
}

/* Append the chart's local maxima that reach `floor`. */
static void collect_starts(const Chart *chart, size_t series_count, double floor, Buffer *starts)
{
    const size_t total = chart->count[0] * chart->count[1] * series_count;
    for (size_t index = 0; index < total; index++) {
        if (chart->values[index] < floor)
            continue;
        const size_t point = index / series_count;
        const Series series = {chart->values + index % series_count, series_count};
        const HeightGrid height_grid = {chart->count[0], chart->count[1], .height = series_height,
                                        .context = &series};
        const size_t row = point / height_grid.columns, column = point % height_grid.columns;
        if (!is_local_maximum(height_grid, row, column))
            continue;
        const Start start = {chart,
                             {chart_coordinate(chart, 0, row), chart_coordinate(chart, 1, column)},
                             index % series_count};
        buffer_append(starts, &start, sizeof start);
    }
}

/* A series' value at any place. `work` holds a steering vector, two vectors of the virtual
 * array, and the antennas' own. */
static double value_at(const Survey *survey, size_t series, const double at[2], Complex *work)
{
    const PeakSearch *const search = survey->search;
    const size_t elements = search->geometry->real.count, waveforms = search->geometry->ideal.count;
    const size_t width = waveforms / survey->series_count;
    const Direction direction = chart_direction(search->geometry, at);
    Complex *const pattern = work + elements;
    Complex *const ideal = pattern + waveforms;
    geometry_steering(search->geometry, direction, ideal + waveforms, work);
    kernels->dots(work, 1, survey->columns + series * elements, width, elements, pattern);
    if (search->of_error) {
        geometry_ideal(search->geometry, direction, ideal);
        for (size_t v = 0; v < width; v++)
            pattern[v] -= ideal[series + v];
    }
    return series_value(survey, series, pattern);
}

typedef struct {
    const Survey *survey;
    Start best;
    double value;
    Complex *work;
} Climber;

/* The value (a, b) grid cells away from `from`, kept within the patch. The best is remembered. */
static double probe(Climber *climber, Start from, double a, double b)
{
    const Chart *const chart = from.chart;
    for (size_t axis = 0; axis < 2; axis++) {
        from.at[axis] += (axis ? b : a) * chart->width[axis] * grid_fraction(1, chart->count[axis]);
        if (axis == 0 || !chart->closed)
            from.at[axis] =
                clamp(from.at[axis], chart->low[axis], chart->low[axis] + chart->width[axis]);
    }
    const double value = value_at(climber->survey, from.series, from.at, climber->work);
    if (value > climber->value) {
        climber->value = value;
        climber->best = from;
    }
    return value;
}

/* Probe a stencil of size h, and the top of the quadratic through it. The stencil slides along the
 * patch's edges; the quadratic follows the slanted, nearly level ridges of an optimal pattern. */
static void probe_around(Climber *climber, double h)
{
    const Start centre = climber->best;
    const double middle = climber->value;
    const double a[2] = {probe(climber, centre, h, 0), probe(climber, centre, -h, 0)};
    const double b[2] = {probe(climber, centre, 0, h), probe(climber, centre, 0, -h)};
    const double corners = probe(climber, centre, h, h) + probe(climber, centre, -h, -h);

    /* The curvatures, negated, and Newton's step to the top. */
    const double aa = 2 * middle - a[0] - a[1], bb = 2 * middle - b[0] - b[1];
    const double ab = 0.5 * (2 * middle - corners - aa - bb);
    const double determinant = fmax(aa * bb - ab * ab, FLATTEST * square(aa + bb));
    const double step[2] = {(bb * (a[0] - a[1]) - ab * (b[0] - b[1])) * h / (2 * determinant),
                            (aa * (b[0] - b[1]) - ab * (a[0] - a[1])) * h / (2 * determinant)};

    /* Go one cell at most. */
    double scale = 1 / fmax(1, fabs(step[0]) + fabs(step[1]));
    for (int tries = 0; tries < STEP_TRIES && isfinite(step[0] + step[1]);
         tries++, scale /= STEP_CUT)
        if (probe(climber, centre, scale * step[0], scale * step[1]) >= middle)
            break;
}

/* Take one start from its grid point to the top of its lobe. */
static Status climb(void *context, size_t index, Arena *scratch)
{
    const Survey *const survey = context;
    const DesignGeometry *const geometry = survey->search->geometry;
    const size_t size_of_work =
        geometry->real.count + 2 * geometry->ideal.count + antennas_work_size(&geometry->real);
    Climber climber = {survey, survey->starts[index], -1, ARRAY(scratch, Complex, size_of_work)};
    TRY(arena_check(scratch));
    probe(&climber, climber.best, 0, 0);
    double size = FIRST_STENCIL;
    for (int moves = 0; size > LAST_STENCIL && moves < MOST_MOVES; moves++) {
        const double before = climber.value;
        probe_around(&climber, size);
        const bool gained = climber.value > before * (1 + LEAST_GAIN);
        if (!gained)
            size /= STENCIL_SHRINK;
    }
    survey->peaks[index] =
        (Peak){chart_direction(geometry, climber.best.at), climber.value, climber.best.series};
    return TB_OK;
}

static int by_series_and_value(const void *left, const void *right)
{
    const Peak *const a = left;
    const Peak *const b = right;
    if (a->series != b->series)
        return a->series < b->series ? -1 : 1;
    return compare_numbers(b->value, a->value);
}

/* Chart every patch of the region, and list the grid points that are worth climbing. */
static Status find_starts(Arena *maps, Survey *survey, double level, Chart *charts, Buffer *starts)
{
    const PeakSearch *const search = survey->search;
    const Region *const region =
        search->of_error ? &search->geometry->sector : &search->geometry->sidelobes;
    float highest = 0;
    for (size_t p = 0; p < region->count; p++) {
        TRY(sample_patch(maps, survey, &region->patches[p], &charts[p]));
        const size_t total = charts[p].count[0] * charts[p].count[1] * survey->series_count;
        for (size_t i = 0; i < total; i++)
            highest = charts[p].values[i] > highest ? charts[p].values[i] : highest;
    }
    for (size_t p = 0; p < region->count; p++)
        collect_starts(&charts[p], survey->series_count, WORTH_CLIMBING * fmin(level, highest),
                       starts);
    return buffer_check(starts);
}

/* The peaks above all starts, in order. */
static Status climb_all(Arena *arena, Survey *survey, const Buffer *starts, Peaks *found)
{
    const size_t count = starts->size / sizeof(Start);
    survey->starts = (const Start *)(const void *)starts->bytes;
    survey->peaks = ARRAY(arena, Peak, count);
    TRY(arena_check(arena));
    TRY(parallel_for(count, climb, survey));
    qsort(survey->peaks, count, sizeof *survey->peaks, by_series_and_value);
    *found = (Peaks){survey->peaks, count, 0};
    for (size_t i = 0; i < count; i++)
        found->highest = fmax(found->highest, survey->peaks[i].value);
    return TB_OK;
}

Status find_peaks(Arena *arena, const PeakSearch *search, double level, Peaks *found)
{
    const size_t elements = search->geometry->real.count, waveforms = search->geometry->ideal.count;
    Survey survey = {.search = search,
                     .series_count = search->norm == NORM_LINF ? waveforms : 1,
                     .columns = ARRAY(arena, Complex, elements * waveforms),
                     .floors = ARRAY(arena, double, waveforms)};
    TRY(arena_check(arena));
    matrix_copy(transposed(view(search->weights, elements, waveforms)), survey.columns);
    for (size_t v = 0; v < waveforms; v++)
        survey.floors[v] = square(search->spread) * energy(survey.columns + v * elements, elements);
    Chart charts[COUNT_OF(search->geometry->sector.patches)];
    Buffer starts = {0};
    const ArenaMark mark = arena->top;
    Status status = find_starts(arena, &survey, level, charts, &starts);
    arena_rewind(arena, mark);
    if (status == TB_OK)
        status = climb_all(arena, &survey, &starts, found);
    buffer_destroy(&starts);
    return status;
}
