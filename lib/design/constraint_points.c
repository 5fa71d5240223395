#include "lib/design/constraint_points.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/sorted.h"

static Point *items(const Points *points)
{
    return (Point *)(void *)points->list.bytes;
}

size_t points_count(const Points *points)
{
    return points->list.size / sizeof(Point);
}

size_t points_series(const Points *points)
{
    return points->norm == NORM_LINF ? points->geometry->ideal.count : 1;
}

void points_destroy(Points *points)
{
    buffer_destroy(&points->list);
    buffer_destroy(&points->directions);
    buffer_destroy(&points->rows);
}

static size_t place_count(const Points *points)
{
    if (points->measure == POWER)
        return points_count(points) > 0 ? points->geometry->real.count : 0;
    return points->directions.size / sizeof(Direction);
}

void points_add(Points *points, Direction at, size_t series, double height)
{
    buffer_append(&points->list, &(Point){place_count(points), series, {height}}, sizeof(Point));
    buffer_append(&points->directions, &at, sizeof at);
}

static void add_places(Points *points, size_t first, size_t count)
{
    for (size_t series = 0; series < points_series(points); series++)
        for (size_t i = 0; i < count; i++)
            buffer_append(&points->list, &(Point){first + i, series}, sizeof(Point));
}

void points_add_to_all(Points *points, Directions directions)
{
    add_places(points, place_count(points), directions.count);
    buffer_append(&points->directions, directions.at, directions.count * sizeof *directions.at);
}

void points_add_elements(Points *points)
{
    add_places(points, 0, points->geometry->real.count);
}

static int by_series_and_place(const void *left, const void *right)
{
    const Point *const a = left;
    const Point *const b = right;
    if (a->series != b->series)
        return a->series < b->series ? -1 : 1;
    return compare_numbers((double)a->place, (double)b->place);
}

/* The run of a series in the sorted list, which starts at `from` or later. */
static PointRange find_series(const Points *points, size_t series, size_t from)
{
    const size_t total = points_count(points);
    while (from < total && items(points)[from].series < series)
        from++;
    size_t end = from;
    while (end < total && items(points)[end].series == series)
        end++;
    return (PointRange){from, end - from};
}

static const Direction *directions_of(const Points *points)
{
    return (const Direction *)(const void *)points->directions.bytes;
}

/* Make the rows of the places that have none yet. An element's is scaled so that the family's
 * measure is the root of the power. */
static Status complete_rows(Points *points)
{
    const size_t size = points->basis->size, row_bytes = size * sizeof(Complex);
    const size_t done = points->rows.size / row_bytes, count = place_count(points) - done;
    TRY(buffer_check(&points->list));
    TRY(buffer_check(&points->directions));
    if (count == 0 || !buffer_reserve(&points->rows, count * row_bytes))
        return buffer_check(&points->rows);
    Complex *const rows = (Complex *)(void *)points->rows.bytes + done * size;
    points->rows.size += count * row_bytes;
    if (points->measure != POWER)
        return basis_rows(points->geometry, points->basis, directions_of(points) + done, count,
                          rows);
    const double scale = sqrt((double)(count * points_series(points)));
    for (size_t i = 0; i < count * size; i++)
        rows[i] = scale * points->basis->vectors[i];
    return TB_OK;
}

/* The ideal vector, or the part of it that belongs to the point's series. */
static void write_targets(const Points *points, Point point, Complex *ideal, Complex *targets)
{
    const size_t width = points->geometry->ideal.count / points_series(points);
    geometry_ideal(points->geometry, directions_of(points)[point.place], ideal);
    memcpy(targets, ideal + point.series, width * sizeof *targets);
}

Status points_family(Arena *arena, Points *points, const size_t *columns, size_t count,
                     Family *family, PointState **states)
{
    TRY(complete_rows(points));
    if (points_count(points) > 0)
        qsort(items(points), points_count(points), sizeof(Point), by_series_and_place);
    const size_t series = points->norm == NORM_LINF ? count : 1;
    size_t *const first = ZEROS(arena, size_t, series + 1);
    Point *const taken = ARRAY(arena, Point, points_count(points));
    TRY(arena_check(arena));
    PointRange run = {0};
    for (size_t s = 0; s < series; s++) {
        run = find_series(points, columns[s], run.first + run.count);
        for (size_t i = 0; i < run.count; i++)
            taken[first[s] + i] = items(points)[run.first + i];
        first[s + 1] = first[s] + run.count;
    }
    const size_t total = first[series], size = points->basis->size;
    const size_t width = points->norm == NORM_LINF ? 1 : count;
    const Complex **const rows = ARRAY(arena, const Complex *, total);
    Complex *const targets = ZEROS(arena, Complex, total * width);
    Complex *const ideal = ARRAY(arena, Complex, points->geometry->ideal.count);
    *states = ARRAY(arena, PointState, total);
    TRY(arena_check(arena));
    for (size_t g = 0; g < total; g++) {
        (*states)[g] = taken[g].state;
        rows[g] = (const Complex *)(const void *)points->rows.bytes + taken[g].place * size;
        if (points->measure == ERROR)
            write_targets(points, taken[g], ideal, targets + g * width);
    }
    *family = (Family){points->norm, total, rows, targets, first};
    return TB_OK;
}

void points_note(Points *points, const size_t *columns, const Family *family, size_t count,
                 const PointState *states)
{
    PointRange run = {0};
    for (size_t s = 0; s < (points->norm == NORM_LINF ? count : 1); s++) {
        run = find_series(points, columns[s], run.first + run.count);
        for (size_t i = 0; i < run.count; i++)
            items(points)[run.first + i].state = states[family->first[s] + i];
    }
}

void points_thin(Points *points, double height)
{
    Point *const all = items(points);
    size_t kept = 0;
    for (size_t i = 0; i < points_count(points); i++)
        if (all[i].state.height > height)
            all[kept++] = all[i];
    points->list.size = kept * sizeof(Point);
}

void points_sum_multipliers(const Points *points, double *sums)
{
    for (size_t i = 0; i < points_count(points); i++)
        sums[items(points)[i].series] += items(points)[i].state.multiplier;
}
