/* What counts as a peak of heights on a rectangular grid. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t rows, columns;
    bool wraps; /* the last column lies beside the first */

    /* The height at node row * columns + column; -INFINITY where the grid has a hole. */
    double (*height)(const void *context, size_t node);
    const void *context;
} Terrain;

/* Whether none of a node's eight neighbours is higher. Of equal neighbours only the first counts,
 * so a flat top gives one peak. Always inlined, so that `height` is too. */
static inline __attribute__((always_inline)) bool terrain_is_peak(Terrain terrain, size_t row,
                                                                  size_t column)
{
    const size_t start = row * terrain.columns, node = start + column;
    const size_t last = terrain.columns - 1;
    const double own = terrain.height(terrain.context, node);

    /* At an edge the node's own column stands in for the missing one. */
    size_t left = column, right = column;
    if (column > 0)
        left = column - 1;
    else if (terrain.wraps)
        left = last;
    if (column < last)
        right = column + 1;
    else if (terrain.wraps)
        right = 0;

    /* Most nodes lie on a slope, which their own row shows. */
    if (terrain.height(terrain.context, start + right) > own ||
        terrain.height(terrain.context, start + left) > own)
        return false;

    const size_t columns[] = {left, column, right};
    for (size_t r = row > 0 ? row - 1 : 0; r <= row + 1 && r < terrain.rows; r++)
        for (size_t c = 0; c < 3; c++) {
            const size_t other = r * terrain.columns + columns[c];
            const double height = terrain.height(terrain.context, other);
            if (height > own || (height == own && other < node))
                return false;
        }
    return true;
}
