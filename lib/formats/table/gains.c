#include "lib/formats/table/gains.h"

#include <string.h>

#include "lib/formats/table/columns.h"

enum { RE, IM, PHASE, MAGNITUDE, CHANNEL };

static const char *const names[] = {"re|real|i", "im|imag|imaginary|q", "phase|angle|arg",
                                    "gain|magnitude|mag|amplitude|abs", "channel|ch|chan"};

static bool unit_is(const Columns *columns, size_t column, const char *units)
{
    const char *const unit = columns->units[column].text;
    return choice_index(units, unit, strlen(unit)) >= 0;
}

#define POLAR_UNITS "db|deg|degree|degrees|\xc2\xb0|rad|radian|radians"
#define LINEAR_WORDS                                                                               \
    "lin|linear|scale|abs|mag|magnitude|amplitude|voltage|factor|ratio|v|a|u|au|rel|relative|"     \
    "norm|normalised|normalized|rx|tx|error|correction|value"

static bool in_decibels(const Columns *columns)
{
    return label_has(columns->labels[MAGNITUDE].text, "db|db20|decibel|decibels");
}

/* A comment may be a title, such as "gain table", so there a name counts only where a phase goes.
 */
static bool looks_polar(const Columns *columns, size_t column)
{
    const char *const label = columns->labels[column].text;
    if (label_has(label, POLAR_UNITS) || (column > 0 && label_has(label, "phase|angle")))
        return true;
    return columns->headed && label_has(label, "phase|angle|gain|magnitude");
}

static Status check_columns(Columns *columns)
{
    for (size_t c = 0; !columns->named && c < size_min(columns->count, MOST_WANTED); c++)
        if (looks_polar(columns, c))
            return FAIL(TB_BAD_DATA,
                        "the header \"%s\" is not understood: name the columns re and im, or "
                        "gain_db and phase_deg",
                        columns->labels[c].text);
    if (!columns->named && columns->count == 3 && column_is_index(columns, 0)) {
        memmove(columns->values, columns->values + 1, columns->count * sizeof *columns->values);
        columns->count--;
    }
    if (!columns->named && columns->count != 2)
        return FAIL(TB_BAD_DATA,
                    "line %zu has %zu numbers, but re and im are needed: name the "
                    "columns in a header",
                    columns->lines[0], columns->count);
    if (columns->values[RE] && columns->values[IM])
        return TB_OK;
    if (!columns->values[PHASE] || !columns->values[MAGNITUDE])
        return FAIL(TB_BAD_DATA, "the header must name re and im, or gain and phase_deg");
    if (!unit_is(columns, PHASE, "deg|degree|degrees|\xc2\xb0|rad|radian|radians"))
        return FAIL(TB_BAD_DATA,
                    "line %zu: the phase could be in degrees or radians: name its "
                    "column phase_deg or phase_rad",
                    columns->lines[0]);
    if (!in_decibels(columns) && !label_has_only(columns->units[MAGNITUDE].text, LINEAR_WORDS))
        return FAIL(TB_BAD_DATA,
                    "the unit in the header \"%s\" is not understood: name the column gain_db, or "
                    "gain for a factor on the amplitude",
                    columns->labels[MAGNITUDE].text);
    return TB_OK;
}

static Complex gain_at(const Columns *columns, size_t row)
{
    if (columns->values[RE] && columns->values[IM])
        return complex_of(columns->values[RE][row], columns->values[IM][row]);
    const double size = columns->values[MAGNITUDE][row];
    const double turn = unit_is(columns, PHASE, "rad|radian|radians") ? 2 * PI : 360;
    return (in_decibels(columns) ? pow(10, size / 20) : size) *
           phasor(columns->values[PHASE][row] / turn);
}

Status gains_parse(Arena *arena, const char *bytes, size_t size, Gains *gains)
{
    TextTable table;
    Columns columns;
    TRY(text_table_parse(arena, bytes, size, &table));
    TRY(columns_select(arena, &table, names, COUNT_OF(names), &columns));
    TRY(check_columns(&columns));
    *gains = (Gains){columns.rows, ARRAY(arena, Complex, columns.rows)};
    bool *const seen = ZEROS(arena, bool, columns.rows);
    TRY(arena_check(arena));
    const double *const channels = columns.named ? columns.values[CHANNEL] : NULL;
    double first = 1;
    for (size_t r = 0; channels && r < columns.rows; r++)
        if (channels[r] == 0)
            first = 0;
    for (size_t r = 0; r < columns.rows; r++) {
        const double slot = channels ? channels[r] - first : (double)r;
        if (!(slot >= 0 && slot < (double)columns.rows) || slot != floor(slot) ||
            seen[(size_t)slot])
            return FAIL(TB_BAD_DATA,
                        "line %zu: channel %g is out of place; each of the %zu must be "
                        "there once",
                        columns.lines[r], slot + first, columns.rows);
        seen[(size_t)slot] = true;
        gains->values[(size_t)slot] = gain_at(&columns, r);
    }
    return TB_OK;
}
