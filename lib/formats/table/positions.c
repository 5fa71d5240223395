#include "lib/formats/table/positions.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/io/input.h"

enum { X, Y, Z, POLARITY };

/* Wavelengths off the plane that still pass: a phase error of 7 degrees. */
#define FLATNESS 0.02

/* A number that comes again within so many rows is no label. */
enum { NEIGHBOURS = 64 };

/* Put the columns of a table without a header in the order x, y, z. */
static Status assign_columns(Columns *columns)
{
    const size_t count = columns->count, line = columns->lines[0];
    if (count == 2)
        return TB_OK;
    const bool counted = count > 2 && column_is_index(columns, 0);
    if (count < 2 || count > 4 || (count == 4 && !counted))
        return FAIL(TB_BAD_DATA,
                    "line %zu has %zu numbers, but x and y are needed: name the columns in a "
                    "header, and separate with semicolons if commas are decimal marks",
                    line, count);
    const bool flat = column_is_constant(columns, count - 1);
    if (count == 3 && counted && flat && !column_is_constant(columns, 1))
        return FAIL(TB_BAD_DATA,
                    "line %zu: the three columns could be x, y, z or number, x, y: add a header "
                    "that names them",
                    line);
    if (count == 4 || (counted && !flat)) {
        memmove(columns->values, columns->values + 1, count * sizeof *columns->values);
        memmove(columns->labels, columns->labels + 1, count * sizeof *columns->labels);
    }
    return TB_OK;
}

/* Three numbers may as well be a label with x and y, or x and y with a polarity or a label. */
static Status check_unnamed_heights(const Columns *columns)
{
    const double *const x = columns->values[X], *const z = columns->values[Z];
    bool labels = columns->count == 3, signs = true;
    for (size_t r = 0; r < columns->rows; r++) {
        labels &= x[r] >= 0 && x[r] == floor(x[r]);
        for (size_t before = r - size_min(r, NEIGHBOURS); before < r; before++)
            labels &= x[before] != x[r];
        signs &= fabs(z[r]) == 1;
    }
    if (labels || signs || column_is_index(columns, Z))
        return FAIL(TB_BAD_DATA,
                    "line %zu: the columns could be x, y, z, or hold the element's number or "
                    "polarity beside x and y: add a header that names them",
                    columns->lines[0]);
    return TB_OK;
}

bool positions_are_flat(Array array)
{
    for (size_t i = 0; array.z && i < array.count; i++)
        if (!(fabs(array.z[i] - array.z[0]) <= FLATNESS))
            return false;
    return true;
}

static Status wavelengths_per_unit(const Columns *columns, Unit *stated, double frequency,
                                   double *scale)
{
    const bool given = *stated != UNIT_UNSTATED;
    for (size_t axis = 0; axis < 3; axis++)
        TRY(length_unit_read(columns, axis, given, stated));
    const Unit unit = *stated;
    *scale = unit == UNIT_HALF_WAVELENGTHS ? 0.5 : 1;
    if (unit == UNIT_UNSTATED || unit == UNIT_WAVELENGTHS || unit == UNIT_HALF_WAVELENGTHS)
        return TB_OK;
    if (frequency == 0)
        return FAIL(TB_BAD_USAGE, "positions in %s need the wavelength: give --frequency in Hz",
                    choice_name(UNIT_NAMES, unit).text);
    static const double metres[] = {[UNIT_M] = 1, [UNIT_MM] = 1e-3, [UNIT_CM] = 1e-2};
    *scale = metres[unit] * frequency / LIGHT_SPEED;
    return TB_OK;
}

Status positions_parse(Arena *arena, const char *bytes, size_t size, Unit *unit, double frequency,
                       Array *array, const double **polarity)
{
    static const char *const names[] = {"x|xpos|posx|east|easting", "y|ypos|posy|north|northing",
                                        "z|zpos|posz|up|height", "polarity"};
    TextTable table;
    Columns columns;
    double scale;
    TRY(text_table_parse(arena, bytes, size, &table));
    TRY(columns_select(arena, &table, names, COUNT_OF(names), &columns));
    if (!columns.named)
        TRY(assign_columns(&columns));
    TRY(wavelengths_per_unit(&columns, unit, frequency, &scale));
    double *const xy = ARRAY(arena, double, 2 * columns.rows);
    double *const z = columns.values[Z] ? ARRAY(arena, double, columns.rows) : NULL;
    TRY(arena_check(arena));
    for (size_t r = 0; r < columns.rows; r++) {
        for (size_t axis = 0; axis < 2; axis++)
            xy[2 * r + axis] = columns.values[axis] ? scale * columns.values[axis][r] : 0;
        if (z)
            z[r] = scale * columns.values[Z][r];
    }
    *array = (Array){columns.rows, xy, z};
    if (!columns.named && !positions_are_flat(*array))
        TRY(check_unnamed_heights(&columns));
    if (polarity)
        *polarity = columns.values[POLARITY];
    else if (columns.values[POLARITY])
        return FAIL(TB_BAD_DATA, "only receivers take a polarity: put it into tb-import --gains");
    return TB_OK;
}

Status positions_read(Arena *arena, const char *path, Unit *unit, double frequency, Array *array,
                      const double **polarity)
{
    Buffer file = {0};
    Status status = input_whole(path, LIMIT_TEXT_BYTES, &file);
    if (status == TB_OK)
        status = status_at(
            positions_parse(arena, file.bytes, file.size, unit, frequency, array, polarity), "%s",
            path);
    buffer_destroy(&file);
    return status;
}
