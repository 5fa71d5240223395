#include "lib/estimate/search/grid_correlation.h"

#include "lib/linalg/matrix.h"

Status grid_correlation_create(Arena *scratch, const SearchSpace *space, const Complex *rows,
                               size_t count, GridCorrelation *correlation)
{
    const SearchGrid *const grid = &space->grid;
    Complex *const correlations = ARRAY(scratch, Complex, count * grid->count);
    TRY(arena_check(scratch));
    const FitData data = {&grid->response, rows, count,
                          energy(rows, count * grid->response.channels)};
    *correlation = (GridCorrelation){space, data, correlations};
    return search_correlate(scratch, grid, rows, count, correlations);
}
