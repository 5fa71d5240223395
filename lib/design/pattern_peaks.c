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

/* Down to about -21 dB the lobes beside the edge of a region are wide enough for an even grid. */
#define HARMLESS_CROWDING 1.0

/* The levels below this are rounding, and have no lobes. */
#define DEEPEST 1e-7

/* A grid over one patch. Its coordinates run from 0 to 1. */
typedef struct {
    PatchMap map;
    size_t count[2];
    double crowding[2]; /* towards the edges, in widths of the patch; 0 for an even grid */
    float *values;      /* [count[0], count[1], series] */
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
} PeakFinder;

/* The lower a pattern is held, the more its lobes crowd against the edge of the region. A Chebyshev
 * pattern of level L has lobe k at sqrt(A^2 + k^2) - A lobe widths from there, with A = acosh(1 /
 * L) / pi. This gives the part of A that a grid must follow. */
static double crowding_at(double level)
{
    return fmax(acosh(1 / clamp(level, DEEPEST, 1)) / PI - HARMLESS_CROWDING, 0);
}

/* The range of k from an edge to the middle, with all lengths in widths of the patch. */
static double crowded_half(double crowding)
{
    return sqrt(square(0.5 + crowding) - square(crowding));
}

static Direction chart_direction(const Chart *chart, const double at[2])
{
    double place[2];
    for (size_t axis = 0; axis < 2; axis++) {
        const double crowding = chart->crowding[axis];
        double share = at[axis];
        if (crowding > 0) {
            const double k = 2 * fmin(share, 1 - share) * crowded_half(crowding);
            const double from_edge = hypot(crowding, k) - crowding;
            share = share < 0.5 ? from_edge : 1 - from_edge;
        }
        place[axis] = chart->map.low[axis] + chart->map.width[axis] * share;
    }
    return patch_direction(&chart->map, place);
}

static double chart_coordinate(const Chart *chart, size_t axis, size_t index)
{
    return grid_fraction(index, chart->count[axis]);
}

/* The value of a series from its part of the pattern. */
static inline double series_value(const PeakFinder *finder, size_t series, const Complex *pattern)
{
    const Norm norm = finder->search->norm;
    if (norm == NORM_LINF)
        return sqrt(norm2(*pattern) + finder->floors[series]);
    return norm_over_floors(norm, pattern, finder->floors, finder->search->geometry->ideal.count);
}

/* Fill one row of the current chart: every series' value on one ring. */
static Status sample_ring(void *context, size_t ring, Arena *scratch)
{
    const PeakFinder *const finder = context;
    const PeakSearch *const search = finder->search;
    const Chart *const chart = finder->chart;
    const size_t count = chart->count[1], waveforms = search->geometry->ideal.count;
    Direction *const directions = ARRAY(scratch, Direction, count);
    Complex *const pattern = ARRAY(scratch, Complex, count * waveforms);
    TRY(arena_check(scratch));
    for (size_t j = 0; j < count; j++)
        directions[j] = chart_direction(
            chart, (double[]){chart_coordinate(chart, 0, ring), chart_coordinate(chart, 1, j)});
    TRY(geometry_pattern(scratch, search->geometry, search->weights, directions, count,
                         search->measure == ERROR, pattern));
    float *value = chart->values + ring * count * finder->series_count;
    for (size_t j = 0; j < count; j++)
        for (size_t series = 0; series < finder->series_count; series++)
            *value++ = (float)series_value(finder, series, pattern + j * waveforms + series);
    return TB_OK;
}

/* Lay a chart over a patch, as finely as the search asks, and fill it. */
static Status sample_patch(Arena *arena, PeakFinder *finder, size_t patch, double crowding,
                           Chart *chart)
{
    const PeakSearch *const search = finder->search;
    const DesignGeometry *const geometry = search->geometry;
    const double step = 1 / (search->density * geometry->aperture);
    const size_t fewest =
        (size_t)(search->density * (search->measure == ERROR ? FEWEST_RIPPLES : 1)) + 1;
    *chart = (Chart){patch_map(&geometry->regions[search->measure], patch,
                               geometry->on_sphere ? IN_RADIANS : IN_COSINES)};
    for (size_t axis = 0; axis < 2; axis++) {
        const double length = axis ? patch_longest_ring(&chart->map) : chart->map.width[0];
        const size_t even = grid_count(length, step, fewest);
        if (even > 1 && !(axis == 1 && chart->map.closed))
            chart->crowding[axis] = crowding * search->density / (double)(even - 1);
        chart->count[axis] =
            1 + (size_t)ceil((double)(even - 1) * 2 * crowded_half(chart->crowding[axis]));
    }
    const size_t points = chart->count[0] * chart->count[1];
    TRY(grid_check_size(points));
    chart->values = ARRAY(arena, float, points * finder->series_count);
    TRY(arena_check(arena));
    finder->chart = chart;
    return parallel_for(chart->count[0], sample_ring, finder);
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
static double value_at(const PeakFinder *finder, const Start *place, Complex *work)
{
    const size_t series = place->series;
    const PeakSearch *const search = finder->search;
    const size_t elements = search->geometry->real.count, waveforms = search->geometry->ideal.count;
    const size_t width = waveforms / finder->series_count;
    const Direction direction = chart_direction(place->chart, place->at);
    Complex *const pattern = work + elements;
    Complex *const ideal = pattern + waveforms;
    geometry_steering(search->geometry, direction, ideal + waveforms, work);
    kernels->dots(work, 1, finder->columns + series * elements, width, elements, pattern);
    if (search->measure == ERROR) {
        geometry_ideal(search->geometry, direction, ideal);
        for (size_t v = 0; v < width; v++)
            pattern[v] -= ideal[series + v];
    }
    return series_value(finder, series, pattern);
}

typedef struct {
    const PeakFinder *finder;
    Start best;
    double value;
    Complex *work;
} Climber;

/* The value (a, b) grid cells away from `from`, kept within the patch. The best is remembered. */
static double probe(Climber *climber, Start from, double a, double b)
{
    const Chart *const chart = from.chart;
    for (size_t axis = 0; axis < 2; axis++) {
        from.at[axis] += (axis ? b : a) * grid_fraction(1, chart->count[axis]);
        if (axis == 0 || !chart->map.closed)
            from.at[axis] = clamp(from.at[axis], 0, 1);
    }
    const double value = value_at(climber->finder, &from, climber->work);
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
    const PeakFinder *const finder = context;
    const DesignGeometry *const geometry = finder->search->geometry;
    const size_t size_of_work =
        geometry->real.count + 2 * geometry->ideal.count + antennas_work_size(&geometry->real);
    Climber climber = {finder, finder->starts[index], -1, ARRAY(scratch, Complex, size_of_work)};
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
    finder->peaks[index] = (Peak){chart_direction(climber.best.chart, climber.best.at),
                                  climber.value, climber.best.series};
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

static Status sample_region(Arena *maps, PeakFinder *finder, double crowding, Chart *charts,
                            float *highest)
{
    const PeakSearch *const search = finder->search;
    *highest = 0;
    for (size_t p = 0; p < search->geometry->regions[search->measure].count; p++) {
        TRY(sample_patch(maps, finder, p, crowding, &charts[p]));
        const size_t total = charts[p].count[0] * charts[p].count[1] * finder->series_count;
        for (size_t i = 0; i < total; i++)
            *highest = charts[p].values[i] > *highest ? charts[p].values[i] : *highest;
    }
    return TB_OK;
}

/* Chart every patch of the region, and list the grid points that are worth climbing. */
static Status find_starts(Arena *maps, PeakFinder *finder, double level, Chart *charts,
                          Buffer *starts)
{
    const Region *const region = &finder->search->geometry->regions[finder->search->measure];
    const ArenaMark mark = maps->top;
    float highest;
    TRY(sample_region(maps, finder, 0, charts, &highest));
    if (crowding_at(highest) > 0) {
        arena_rewind(maps, mark);
        TRY(sample_region(maps, finder, crowding_at(highest), charts, &highest));
    }
    for (size_t p = 0; p < region->count; p++)
        collect_starts(&charts[p], finder->series_count, WORTH_CLIMBING * fmin(level, highest),
                       starts);
    return buffer_check(starts);
}

/* The peaks above all starts, in order. */
static Status climb_all(Arena *arena, PeakFinder *finder, const Buffer *starts, Peaks *found)
{
    const size_t count = starts->size / sizeof(Start);
    finder->starts = (const Start *)(const void *)starts->bytes;
    finder->peaks = ARRAY(arena, Peak, count);
    TRY(arena_check(arena));
    TRY(parallel_for(count, climb, finder));
    qsort(finder->peaks, count, sizeof *finder->peaks, by_series_and_value);
    *found = (Peaks){finder->peaks, count, 0};
    for (size_t i = 0; i < count; i++)
        found->highest = fmax(found->highest, finder->peaks[i].value);
    return TB_OK;
}

Status find_peaks(Arena *arena, const PeakSearch *search, double level, Peaks *found)
{
    const size_t elements = search->geometry->real.count, waveforms = search->geometry->ideal.count;
    PeakFinder finder = {.search = search,
                         .series_count = search->norm == NORM_LINF ? waveforms : 1,
                         .columns = ARRAY(arena, Complex, elements * waveforms),
                         .floors = ARRAY(arena, double, waveforms)};
    TRY(arena_check(arena));
    matrix_copy(transposed(view(search->weights, elements, waveforms)), finder.columns);
    for (size_t v = 0; v < waveforms; v++)
        finder.floors[v] = square(search->spread) * energy(finder.columns + v * elements, elements);
    Chart *const charts = ARRAY(arena, Chart, search->geometry->regions[search->measure].count);
    TRY(arena_check(arena));
    Buffer starts = {0};
    const ArenaMark mark = arena->top;
    Status status = find_starts(arena, &finder, level, charts, &starts);
    arena_rewind(arena, mark);
    if (status == TB_OK)
        status = climb_all(arena, &finder, &starts, found);
    buffer_destroy(&starts);
    return status;
}
