#include "lib/formats/table/directions.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/formats/table/columns.h"
#include "lib/io/input.h"

enum { THETA, PHI, BLOCK };

static const char *const names[] = {"theta|theta°|θ|θ°|ϑ", "phi|phi°|φ|φ°|ϕ", "block"};

#define DEGREES "deg|degs|degree|degrees|°|theta°|phi°|θ°|φ°"
#define RADIANS "rad|rads|radian|radians"
#define HARMLESS_WORDS "angle|true|nominal|set|measured|target|source"

/* Each trade counts these from another axis. */
#define OTHER_ANGLES "az|azi|azimuth|el|elev|elevation|bearing|pan|tilt|u|v"

/* Put the columns of a table without known names in the order theta, phi. */
static Status assign_columns(Columns *columns)
{
    const size_t count = columns->count, line = columns->lines[0];
    for (size_t c = 0; c < size_min(count, MOST_WANTED); c++) {
        const char *const label = columns->labels[c].text;
        if (label_has(label, OTHER_ANGLES) || (columns->headed && count > 1 && label[0]))
            return FAIL(TB_BAD_DATA,
                        "the header \"%s\" is not understood: name the columns theta_deg, from the "
                        "array's normal, and phi_deg, from +x towards +y",
                        label);
    }
    const bool counted = columns->rows > 2 && column_is_index(columns, 0);
    if (count == 2 && counted && !column_is_constant(columns, 1))
        return FAIL(TB_BAD_DATA,
                    "line %zu: the first column could be theta or count the rows: add a header, "
                    "theta_deg,phi_deg or block,theta_deg",
                    line);
    if (count > 3 || (count == 3 && !counted))
        return FAIL(TB_BAD_DATA,
                    "line %zu has %zu numbers, but theta and phi are needed: name the columns in a "
                    "header, and separate with semicolons if commas are decimal marks",
                    line, count);
    if (count == 3) {
        memmove(columns->values, columns->values + 1, count * sizeof *columns->values);
        memmove(columns->labels, columns->labels + 1, count * sizeof *columns->labels);
    }
    return TB_OK;
}

/* Degrees in one unit of the column; 0 if it states none. */
static Status stated_unit(const Columns *columns, size_t column, double *degrees)
{
    const char *const label = columns->labels[column].text;
    *degrees = 0;
    if (label_has(label, RADIANS))
        *degrees = 1 / DEGREE;
    else if (label_has(label, DEGREES))
        *degrees = 1;
    else if (!label_has_only(columns->units[column].text, HARMLESS_WORDS))
        return FAIL(TB_BAD_DATA,
                    "the unit in the header \"%s\" is not understood: give deg or rad there",
                    label);
    return TB_OK;
}

static double largest(const Columns *columns, size_t column)
{
    double most = 0;
    for (size_t r = 0; columns->values[column] && r < columns->rows; r++)
        most = fmax(most, fabs(columns->values[column][r]));
    return most;
}

/* A unit that only one column states holds for both. */
static Status settle_units(const Columns *columns, double degrees[2])
{
    const double quarter_turn = 1.571;
    TRY(stated_unit(columns, THETA, &degrees[THETA]));
    TRY(stated_unit(columns, PHI, &degrees[PHI]));
    const double stated = fmax(degrees[THETA], degrees[PHI]), theta = largest(columns, THETA);
    if (stated == 0 && theta > 0 && theta <= quarter_turn &&
        largest(columns, PHI) <= 4 * quarter_turn)
        return FAIL(TB_BAD_DATA, "the angles are so small that they could be radians: name the "
                                 "columns theta_deg and phi_deg, or theta_rad and phi_rad");
    for (size_t c = 0; c < 2; c++)
        if (degrees[c] == 0)
            degrees[c] = fmax(stated, 1);
    return TB_OK;
}

static Status check_row(const Columns *columns, size_t row, Angles angles)
{
    const double rounding = 0.02; /* of a right angle in radians */
    const double *const blocks = columns->values[BLOCK];
    if (!(fabs(angles.theta) <= 90 + rounding && fabs(angles.phi) <= 360 + rounding))
        return FAIL(TB_BAD_DATA,
                    "line %zu: theta is %g degrees and phi %g, but theta, the angle from the "
                    "array's normal, must lie within -90:90 and phi within -360:360",
                    columns->lines[row], angles.theta, angles.phi);
    if (blocks && blocks[row] != blocks[0] + (double)row)
        return FAIL(TB_BAD_DATA,
                    "line %zu is for block %g, where %g is due: give one row for each block, in "
                    "their order",
                    columns->lines[row], blocks[row], blocks[0] + (double)row);
    return TB_OK;
}

Status directions_parse(Arena *arena, const char *bytes, size_t size, DirectionTable *directions)
{
    TextTable table;
    Columns columns;
    double degrees[2];
    TRY(text_table_parse(arena, bytes, size, &table));
    TRY(columns_select(arena, &table, names, COUNT_OF(names), &columns));
    if (!columns.named)
        TRY(assign_columns(&columns));
    const double *const theta = columns.values[THETA], *const phi = columns.values[PHI];
    if (!theta)
        return FAIL(TB_BAD_DATA, "no column is named theta: give theta_deg and phi_deg");
    TRY(settle_units(&columns, degrees));
    Angles *const angles = ARRAY(arena, Angles, columns.rows);
    TRY(arena_check(arena));
    for (size_t r = 0; r < columns.rows; r++) {
        angles[r] = (Angles){degrees[THETA] * theta[r], phi ? degrees[PHI] * phi[r] : 0};
        TRY(check_row(&columns, r, angles[r]));
    }
    *directions = (DirectionTable){columns.rows, angles, columns.lines, phi != NULL};
    return TB_OK;
}

Status directions_read(Arena *arena, const char *path, DirectionTable *directions)
{
    Buffer file = {0};
    Status status = input_whole(path, LIMIT_TEXT_BYTES, &file);
    if (status == TB_OK)
        status = status_at(directions_parse(arena, file.bytes, file.size, directions), "%s", path);
    buffer_destroy(&file);
    return status;
}
