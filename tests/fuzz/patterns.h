/* What the fuzzers of pattern files do with a table that was read. */
#pragma once

#include "lib/radar/pattern/phase_reference.h"
#include "lib/radar/pattern/sphere_grid.h"
#include "lib/radar/pattern/step_check.h"
#include "tests/fuzz/fuzz.h"

static inline void use_table(Arena *arena, const PatternTable *given, bool real)
{
    static const double xy[] = {0, 0, 0.5, 0, 0, 0.5, 0.5, 0.5};
    PatternTable table;
    Reference reference;
    Phrase doubt;
    if (table_arrange(arena, given, &table) != TB_OK || table_check_values(&table, real) != TB_OK)
        return;
    HOLDS(table.elements == given->elements && table_points(&table) <= 2 * table_points(given));
    table_normalise(&table);
    const Array array = {table.elements, xy};
    if (2 * array.count > COUNT_OF(xy) ||
        table_find_reference(arena, &table, array, 1, real, &reference) != TB_OK)
        return;
    table_refer(&table, array, reference.factor, reference.shift, 1);
    for (size_t i = 0; i < table.elements * table_points(&table); i++)
        HOLDS(isfinite(norm2(table.values[i])));
    HOLDS(table_check_steps(&table, &doubt) == TB_OK || doubt.text[0]);
}
