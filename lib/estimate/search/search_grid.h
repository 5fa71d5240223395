/* A regular grid of direction cosines over a field of view, with the unit response at each point.
 * On a cut the grid is a line, and its response holds every fit to that line. */
#pragma once

#include "lib/radar/field_of_view.h"
#include "lib/radar/response.h"

typedef struct {
    Response response;
    FieldOfView view;
    double first[2], step[2];
    size_t size[2];

    /* The points: those nodes of the grid that lie in the sector or just beside it. */
    size_t count;
    const size_t *node_of;  /* [count] */
    const size_t *point_of; /* [size[0] * size[1]]: SIZE_MAX where there is none */

    /* The response is kept as its two factors: [waveforms, count] and [receivers, count]. */
    const Complex *transmit, *receive;

    /* After search_compress: a basis [rank, channels], and the points in it, [rank, count]. */
    size_t rank;
    const Complex *basis, *coordinates;
} SearchGrid;

/* `per_beam` points in a beamwidth, and at least `fewest` across the sector. */
MUST_CHECK Status search_grid_create(Arena *arena, const Response *response,
                                     const FieldOfView *view, double per_beam, size_t fewest,
                                     SearchGrid *grid);

/* Whether such a grid over the hemisphere takes at most 32 MB and a fraction of a second. */
bool search_hemisphere_is_small(const Response *response, double per_beam);

/* Take the points' responses anew, after the grid's has changed. This undoes search_compress. */
MUST_CHECK Status search_tabulate(Arena *arena, SearchGrid *grid);

/* The responses of a narrow sector span few dimensions. Where that saves work, let search_correlate
 * use only those; each unit response is then off by 1e-5 at most, which is enough to find peaks. */
MUST_CHECK Status search_compress(Arena *arena, SearchGrid *grid);

Direction search_direction(const SearchGrid *grid, size_t point);

/* How far a direction lies from the sector, as this array sees it. */
double search_distance(const SearchGrid *grid, Direction direction);

/* The width of the rim around the sector, in direction cosines: a quarter of a beam. */
double search_rim(const SearchGrid *grid);

/* Whether a direction lies beyond that rim. */
bool search_is_outside(const SearchGrid *grid, Direction direction);

/* Whether a fit was held at the edge of what the response covers, and so may belong beyond it. */
bool search_is_at_edge(const SearchGrid *grid, Direction direction);

/* The distance between two directions in beamwidths. */
double search_beams_apart(const SearchGrid *grid, Direction a, Direction b);

/* out [count, grid->count]: w^H f for each row w of vectors [count, channels] and each point. */
MUST_CHECK Status search_correlate(Arena *scratch, const SearchGrid *grid, const Complex *vectors,
                                   size_t count, Complex *out);

/* powers [points] = the sum of |x|^2 down each column of x [count, points]. */
void column_powers(const Complex *x, size_t count, size_t points, double *powers);

typedef struct {
    double value;
    size_t point;
} GridPeak;

/* The highest local maxima of values [grid->count], falling. Returns how many, at most `most`. */
size_t search_peaks(const SearchGrid *grid, const double *values, size_t most, GridPeak *peaks);
