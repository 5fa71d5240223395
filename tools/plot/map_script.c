#include "tools/plot/map_script.h"

#include <float.h>

#include "lib/base/numbers.h"

enum { TEXT_COLUMNS = 140, TEXT_ROWS = 48, MOST_PIXELS = 1024 };

/* A map in cells of `span` points each way. */
typedef struct {
    size_t span[2], size[2];
    double first[2], step[2];
} Cells;

static Cells cells_of(const ColourMap *map, size_t most_columns, size_t most_rows)
{
    const size_t most[2] = {most_columns, most_rows};
    Cells cells;
    for (size_t axis = 0; axis < 2; axis++) {
        const size_t span = cells.span[axis] = (map->size[axis] + most[axis] - 1) / most[axis];
        cells.size[axis] = (map->size[axis] + span - 1) / span;
        cells.first[axis] = map->first[axis] + 0.5 * map->step[axis] * (double)(span - 1);
        cells.step[axis] = map->step[axis] * (double)span;
    }
    return cells;
}

static double highest_in(const ColourMap *map, const Cells *cells, size_t i, size_t j)
{
    const size_t *const span = cells->span;
    double highest = NAN;
    for (size_t a = i * span[0]; a < size_min((i + 1) * span[0], map->size[0]); a++)
        for (size_t b = j * span[1]; b < size_min((j + 1) * span[1], map->size[1]); b++)
            if (fabs(map->values[a * map->size[1] + b]) < 1e100)
                highest = fmax(highest, map->values[a * map->size[1] + b]);
    return highest;
}

void map_as_letters(const ColourMap *map, const double ends[2], Buffer *script)
{
    static const char letters[] = " .:-=+*oO0";
    const double shades = (double)sizeof letters - 1;
    const Cells cells = cells_of(map, TEXT_COLUMNS, TEXT_ROWS);
    buffer_puts(script, "$map << END\n");
    for (size_t i = 0; i < cells.size[0]; i++)
        for (size_t j = 0; j < cells.size[1]; j++) {
            const double share = (highest_in(map, &cells, i, j) - ends[0]) / (ends[1] - ends[0]);
            buffer_printf(script, "%.9g %.9g \"%c\"\n", cells.first[0] + cells.step[0] * (double)i,
                          cells.first[1] + cells.step[1] * (double)j,
                          letters[share > 0 ? (size_t)fmin(shades * share, shades - 1) : 0]);
        }
    buffer_puts(script, "END\n");
}

Phrase map_image_source(const ColourMap *map)
{
    const Cells cells = cells_of(map, MOST_PIXELS, MOST_PIXELS);
    return phrase("'-' binary array=(%zu,%zu) dx=%.12g dy=%.12g origin=(%.12g,%.12g) "
                  "format='%%float32' with image",
                  cells.size[0], cells.size[1], cells.step[0], cells.step[1], cells.first[0],
                  cells.first[1]);
}

void map_image_bytes(const ColourMap *map, Buffer *script)
{
    const Cells cells = cells_of(map, MOST_PIXELS, MOST_PIXELS);
    for (size_t j = 0; j < cells.size[1]; j++)
        for (size_t i = 0; i < cells.size[0]; i++) {
            const double value = highest_in(map, &cells, i, j);
            const float pixel = isnan(value) ? NAN : (float)clamp(value, -FLT_MAX, FLT_MAX);
            buffer_append(script, &pixel, sizeof pixel);
        }
}
