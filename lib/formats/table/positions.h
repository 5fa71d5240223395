/* Element positions from a text table of x, y and perhaps z. */
#pragma once

#include "lib/formats/table/length_unit.h"
#include "lib/radar/array.h"

/* *unit is what the user asked for. It must agree with what the header states, and is set to that;
 * with neither, positions are wavelengths. `frequency` in Hz, or 0. The array is in wavelengths,
 * and has a z if the table has.
 * *polarity is the column of that name, or NULL; if `polarity` is NULL there must be none. */
MUST_CHECK Status positions_parse(Arena *arena, const char *bytes, size_t size, Unit *unit,
                                  double frequency, Array *array, const double **polarity);
MUST_CHECK Status positions_read(Arena *arena, const char *path, Unit *unit, double frequency,
                                 Array *array, const double **polarity);

/* Whether the heights differ so little that the array passes as planar. */
bool positions_are_flat(Array array);
