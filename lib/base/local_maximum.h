/* The test for a local maximum on a rectangular grid. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t rows, columns;
    bool wraps; /* the last column lies beside the first */

    /* The height at node row * columns + column; -INFINITY where the grid has a hole. */
    double (*height)(const void *context, size_t node);
    const void *context;
} HeightGrid;

/* Whether none of a node's eight neighbours is higher. Of equal neighbours only the first counts,
 * so a flat top gives one peak. Always inlined, so that `height` is too. */
static inline __attribute__((always_inline)) bool is_local_maximum(HeightGrid height_grid,
                                                                   size_t row, size_t column)
{
    const size_t start = row * height_grid.columns, node = start + column;
    const size_t last = height_grid.columns - 1;
    const double own = height_grid.height(height_grid.context, node);

    /* At an edge the node's own column stands in for the missing one. */
    size_t left = column, right = column;
    if (column > 0)
        left = column - 1;
    else if (height_grid.wraps)
        left = last;
    if (column < last)
        right = column + 1;
    else if (height_grid.wraps)
        right = 0;

    /* Most nodes lie on a slope, which their own row shows. */
    if (height_grid.height(height_grid.context, start + right) > own ||
        height_grid.height(height_grid.context, start + left) > own)
        return false;

    const size_t columns[] = {left, column, right};
    for (size_t r = row > 0 ? row - 1 : 0; r <= row + 1 && r < height_grid.rows; r++)
        for (size_t c = 0; c < 3; c++) {
            const size_t other = r * height_grid.columns + columns[c];
            const double height = height_grid.height(height_grid.context, other);
            if (height > own || (height == own && other < node))
                return false;
        }
    return true;
}
