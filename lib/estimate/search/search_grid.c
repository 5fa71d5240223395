#include "lib/estimate/search/search_grid.h"

#include "lib/base/limits.h"
#include "lib/base/local_maximum.h"
#include "lib/base/sorted.h"
#include "lib/estimate/thresholds.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/direction_grid.h"

static Direction node_direction(const SearchGrid *grid, size_t node)
{
    const size_t i = node / grid->size[1], j = node % grid->size[1];
    return (Direction){grid->first[0] + grid->step[0] * (double)i,
                       grid->first[1] + grid->step[1] * (double)j};
}

Direction search_direction(const SearchGrid *grid, size_t point)
{
    return response_confine(&grid->response, node_direction(grid, grid->node_of[point]));
}

double search_distance(const SearchGrid *grid, Direction direction)
{
    return view_distance(&grid->view, grid->response.span, direction);
}

double search_rim(const SearchGrid *grid)
{
    const double *const beam = grid->response.beamwidth;
    return NEAR_BEAMS * fmin(beam[0], beam[1]);
}

bool search_is_outside(const SearchGrid *grid, Direction direction)
{
    return search_distance(grid, direction) > search_rim(grid);
}

bool search_is_at_edge(const SearchGrid *grid, Direction direction)
{
    const double nudge = 1e-9;
    for (size_t way = 0; way < 4 && !response_is_shift_invariant(&grid->response); way++) {
        const double step = way % 2 ? nudge : -nudge;
        const Direction change = span_project(grid->response.span, way < 2 ? (Direction){step, 0}
                                                                           : (Direction){0, step});
        const Direction beside = {direction.u + change.u, direction.v + change.v};
        if (direction_distance(beside, response_confine(&grid->response, beside)) > nudge / 10)
            return true;
    }
    return false;
}

double search_beams_apart(const SearchGrid *grid, Direction a, Direction b)
{
    const double *const beam = grid->response.beamwidth;
    return sqrt(square((a.u - b.u) / beam[0]) + square((a.v - b.v) / beam[1]));
}

static Status choose_points(Arena *arena, SearchGrid *grid)
{
    const size_t nodes = grid->size[0] * grid->size[1];
    TRY(grid_check_size(nodes));
    size_t *const point_of = ARRAY(arena, size_t, nodes);
    size_t *node_of = ARRAY(arena, size_t, nodes);
    TRY(arena_check(arena));
    const double reach = 0.5 * hypot(grid->step[0], grid->step[1]) + 1e-12;
    for (size_t node = 0; node < nodes; node++) {
        point_of[node] = SIZE_MAX;
        const Direction at = node_direction(grid, node);
        if (search_distance(grid, at) > reach ||
            direction_distance(at, response_confine(&grid->response, at)) > reach)
            continue;
        point_of[node] = grid->count;
        node_of[grid->count++] = node;
    }
    if (grid->count == 0)
        return FAIL(TB_BAD_DATA, "the patterns cover none of the sector: change --theta and --phi, "
                                 "or give tb-radar patterns for these directions");
    grid->point_of = point_of;
    grid->node_of = node_of;
    const size_t factors = grid->response.waveforms + grid->response.rx.count;
    if (grid->count * factors > LIMIT_SEARCH_NUMBERS)
        return FAIL(TB_BAD_DATA,
                    "the search needs %zu directions for %zu waveforms and receivers, but their "
                    "product may be at most %zu: narrow --theta and --phi, or check that the "
                    "positions have the right --units",
                    grid->count, factors, LIMIT_SEARCH_NUMBERS);
    return TB_OK;
}

Status search_tabulate(Arena *arena, SearchGrid *grid)
{
    const Response *const response = &grid->response;
    const size_t waveforms = response->waveforms, receivers = response->rx.count;
    Complex *const transmit = ARRAY(arena, Complex, waveforms * grid->count);
    Complex *const receive = ARRAY(arena, Complex, receivers * grid->count);
    Complex *const work = ARRAY(arena, Complex, response_work_size(response));
    Complex *const t = ARRAY(arena, Complex, waveforms);
    Complex *const b = ARRAY(arena, Complex, receivers);
    TRY(arena_check(arena));
    for (size_t g = 0; g < grid->count; g++) {
        response_factors(response, search_direction(grid, g), work, t, b);
        const double scale = 1 / sqrt(energy(t, waveforms) * energy(b, receivers) + 1e-200);
        for (size_t v = 0; v < waveforms; v++)
            transmit[v * grid->count + g] = t[v] * scale;
        /* With one waveform the whole response goes into the receive factor. */
        for (size_t n = 0; n < receivers; n++)
            receive[n * grid->count + g] = waveforms == 1 ? b[n] * t[0] * scale : b[n];
    }
    grid->transmit = transmit;
    grid->receive = receive;
    grid->rank = 0;
    return TB_OK;
}

bool search_hemisphere_is_small(const Response *response, double per_beam)
{
    const double most_numbers = 0x1p21, most_products = 0x1p28;
    double points = 1;
    for (size_t axis = 0; axis < 2; axis++)
        points *= 2 + 2 * per_beam / response->beamwidth[axis];
    const size_t mixed = response->conjugate_weights ? response->waveforms * response->tx.count : 0;
    return points * (double)(response->waveforms + response->rx.count) <= most_numbers &&
           points * (double)mixed <= most_products;
}

Status search_grid_create(Arena *arena, const Response *response, const FieldOfView *view,
                          double per_beam, size_t fewest, SearchGrid *grid)
{
    *grid = (SearchGrid){*response, *view, .size = {1, 1}};
    TRY(span_check(grid->response.span));
    const Span cut = view_span(view);
    const Box box = view->box;
    response_hold_to_cut(&grid->response, cut, box.low[cut == SPAN_X]);
    for (size_t axis = 0; axis < 2; axis++) {
        if (!span_sees(grid->response.span, axis)) {
            grid->first[axis] = grid->response.held_cosine;
            continue;
        }
        const double width = box.high[axis] - box.low[axis];
        grid->size[axis] = grid_count(
            width, response_finest_beam(&grid->response, axis, view_widest_theta(view)) / per_beam,
            fewest);
        grid->first[axis] = box.low[axis];
        grid->step[axis] = width * grid_fraction(1, grid->size[axis]);
    }
    TRY(choose_points(arena, grid));
    return search_tabulate(arena, grid);
}

/* Gram-Schmidt on the rows of `rest`, the longest first. Returns the rank, or 0 beyond `most`. */
static size_t span_rows(Complex *rest, size_t count, size_t length, size_t most, Complex *basis,
                        Complex *coordinates)
{
    const double negligible = 1e-10; /* the square of the error that search_compress allows */
    for (size_t rank = 0;; rank++, basis += length, coordinates += count) {
        size_t pivot = 0;
        double longest = 0;
        for (size_t g = 0; g < count; g++) {
            const double left = energy(rest + g * length, length);
            pivot = left > longest ? g : pivot;
            longest = fmax(left, longest);
        }
        if (longest < negligible)
            return rank;
        if (rank == most)
            return 0;
        for (size_t c = 0; c < length; c++)
            basis[c] = rest[pivot * length + c] / sqrt(longest);
        kernels->dots(rest, count, basis, 1, length, coordinates);
        for (size_t g = 0; g < count; g++)
            for (size_t c = 0; c < length; c++)
                rest[g * length + c] -= coordinates[g] * basis[c];
    }
}

Status search_compress(Arena *arena, SearchGrid *grid)
{
    enum { MOST_RANK = 64, MOST_NUMBERS = 1 << 18 };
    const size_t points = grid->count, channels = grid->response.channels;
    const size_t receivers = grid->response.rx.count;
    const size_t most = size_min(points * channels / (2 * (points + channels)), MOST_RANK);
    if (points * channels > MOST_NUMBERS)
        return TB_OK;
    Complex *const basis = ARRAY(arena, Complex, most * channels);
    Complex *const coordinates = ARRAY(arena, Complex, most * points);
    const ArenaMark mark = arena->top;
    Complex *const rest = ARRAY(arena, Complex, points * channels);
    Complex *f = rest;
    TRY(arena_check(arena));
    for (size_t g = 0; g < points; g++)
        for (size_t v = 0; v < grid->response.waveforms; v++)
            for (size_t n = 0; n < receivers; n++)
                *f++ = grid->receive[n * points + g] *
                       (grid->response.waveforms > 1 ? grid->transmit[v * points + g] : 1);
    grid->rank = span_rows(rest, points, channels, most, basis, coordinates);
    grid->basis = basis;
    grid->coordinates = coordinates;
    arena_rewind(arena, mark);
    return TB_OK;
}

Status search_correlate(Arena *scratch, const SearchGrid *grid, const Complex *vectors,
                        size_t count, Complex *out)
{
    enum { STRIP = 64 }; /* points whose factors stay in the cache for all vectors */
    const size_t waveforms = grid->response.waveforms, receivers = grid->response.rx.count;
    const size_t points = grid->count;
    if (grid->rank > 0) {
        Complex *const shares = ARRAY(scratch, Complex, count * grid->rank);
        TRY(arena_check(scratch));
        kernels->dots(vectors, count, grid->basis, grid->rank, grid->response.channels, shares);
        multiply(conjugated(view(shares, count, grid->rank)), grid->coordinates, points, out);
        return TB_OK;
    }
    if (waveforms == 1) {
        multiply(conjugated(view(vectors, count, receivers)), grid->receive, points, out);
        return TB_OK;
    }
    Complex *const partial = ARRAY(scratch, Complex, receivers * STRIP);
    TRY(arena_check(scratch));
    for (size_t first = 0; first < points; first += STRIP)
        for (size_t i = 0; i < count; i++) {
            const size_t width = size_min(STRIP, points - first);
            const View w = adjoint(view(vectors + i * waveforms * receivers, waveforms, receivers));
            kernels->multiply(&w, grid->transmit + first, points, width, partial, width);
            kernels->sum_products(partial, grid->receive + first, points, receivers, width,
                                  out + i * points + first);
        }
    return TB_OK;
}

void column_powers(const Complex *x, size_t count, size_t points, double *powers)
{
    for (size_t g = 0; g < points; g++)
        powers[g] = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t g = 0; g < points; g++)
            powers[g] += norm2(x[i * points + g]);
}

typedef struct {
    const size_t *point_of;
    const double *values;
} PointValues;

static double node_height(const void *context, size_t node)
{
    const PointValues *const map = context;
    const size_t point = map->point_of[node];
    return point == SIZE_MAX ? -INFINITY : map->values[point];
}

static int by_falling_value(const void *left, const void *right)
{
    return compare_numbers(((const GridPeak *)right)->value, ((const GridPeak *)left)->value);
}

size_t search_peaks(const SearchGrid *grid, const double *values, size_t most, GridPeak *peaks)
{
    const PointValues map = {grid->point_of, values};
    const HeightGrid height_grid = {grid->size[0], grid->size[1], .height = node_height,
                                    .context = &map};
    size_t found = 0;
    for (size_t g = 0; g < grid->count; g++) {
        const double to_beat = found < most ? 0 : peaks[most - 1].value;
        const size_t node = grid->node_of[g];
        if (values[g] > to_beat &&
            is_local_maximum(height_grid, node / height_grid.columns, node % height_grid.columns))
            found = sorted_insert(peaks, found, most, sizeof *peaks, &(GridPeak){values[g], g},
                                  by_falling_value);
    }
    return found;
}
