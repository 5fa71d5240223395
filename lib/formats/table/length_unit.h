/* The unit of length that the header of a table states. */
#pragma once

#include "lib/formats/table/columns.h"

#define UNIT_NAMES "wavelengths|half-wavelengths|m|mm|cm"

typedef enum {
    UNIT_UNSTATED = -1,
    UNIT_WAVELENGTHS,
    UNIT_HALF_WAVELENGTHS,
    UNIT_M,
    UNIT_MM,
    UNIT_CM
} Unit;

/* Set *unit from a column's label; they must agree if both state one. A label that may state a unit
 * that is not understood is refused, unless the user has `given` the unit. */
MUST_CHECK Status length_unit_read(const Columns *columns, size_t column, bool given, Unit *unit);
