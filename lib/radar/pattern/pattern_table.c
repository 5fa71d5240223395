#include "lib/radar/pattern/pattern_table.h"

/* A real field that changes sign has its peak above zero, or is odd, as cos(phi) is. */
static bool looks_like_decibels(const PatternTable *table)
{
    /* In doubles this loop crashes gcc 12's vectoriser for aarch64. */
    float low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < table->elements * table_points(table); i++) {
        low = fminf(low, crealf(table->values[i]));
        high = fmaxf(high, crealf(table->values[i]));
    }
    return low < -1.01 && -low > 0.3 * high && fabsf(high + low) > 0.05 * high;
}

Status table_check_values(const PatternTable *table, bool real)
{
    const size_t points = table_points(table);
    for (size_t m = 0; m < table->elements; m++) {
        double power = 0;
        for (size_t point = 0; point < points; point++) {
            power += norm2(table->values[m * points + point]);
            if (!isfinite(power))
                return FAIL(TB_BAD_DATA,
                            "element %zu (from 0) has NaN or Inf at theta %g, phi %g: fill it in, "
                            "or cut the grid down to what is known. Values are fields, not dB",
                            m, table->theta[point / table->size[1]],
                            table->phi[point % table->size[1]]);
        }
        if (power == 0)
            return FAIL(TB_BAD_DATA,
                        "element %zu (from 0) is zero everywhere in front: leave it out of the "
                        "patterns and the positions, or take the other polarization",
                        m);
    }
    if (real && looks_like_decibels(table))
        return FAIL(TB_BAD_DATA, "the values are real and reach far below zero, which looks like "
                                 "dB: give the field, 10^(dB/20) exp(j phase)");
    return TB_OK;
}

void table_direction(const PatternTable *table, size_t point, double d[3])
{
    const double theta = table->theta[point / table->size[1]] * DEGREE;
    const double phi = table->phi[point % table->size[1]] * DEGREE;
    d[0] = sin(theta) * cos(phi);
    d[1] = sin(theta) * sin(phi);
    d[2] = cos(theta);
}

void table_refer(PatternTable *table, Array array, double factor, const double shift[3],
                 double phase_sign)
{
    const size_t points = table_points(table);
    for (size_t point = 0; point < points; point++) {
        double d[3];
        table_direction(table, point, d);
        for (size_t m = 0; m < table->elements; m++) {
            double path = 0;
            for (size_t axis = 0; axis < 3; axis++)
                path += (factor * array_coordinate(array, m, axis) + shift[axis]) * d[axis];
            table->values[m * points + point] *= (Complex32)phasor(-phase_sign * path);
        }
    }
}

void table_conjugate(PatternTable *table)
{
    for (size_t i = 0; i < table->elements * table_points(table); i++)
        table->values[i] = conjf(table->values[i]);
}

/* From half way to the knot before, to half way to the next. */
static void cell_of(const double *axis, size_t count, size_t i, double ends[2])
{
    ends[0] = 0.5 * (axis[i > 0 ? i - 1 : i] + axis[i]) * DEGREE;
    ends[1] = 0.5 * (axis[i] + axis[i + 1 < count ? i + 1 : i]) * DEGREE;
}

/* The solid angle around a point; along a cut, the angle. */
static double point_weight(const PatternTable *table, size_t i, size_t j, bool closed)
{
    const size_t phis = table->size[1];
    double theta[2], phi[2];
    cell_of(table->theta, table->size[0], i, theta);
    if (phis == 1)
        return theta[1] - theta[0];
    cell_of(table->phi, phis, j, phi);
    const double seam = (table->phi[0] + 360 - table->phi[phis - 1]) * DEGREE;
    const double beyond = closed && (j == 0 || j + 1 == phis) ? 0.5 * seam : 0;
    return (cos(theta[0]) - cos(theta[1])) * (phi[1] - phi[0] + beyond);
}

void table_normalise(PatternTable *table)
{
    const Pattern pattern = table_pattern(table);
    const Sector covered = pattern_coverage(&pattern).sector;
    const bool closed = covered.phi[1] > table->phi[table->size[1] - 1];
    const size_t points = table_points(table);
    double power = 0, weights = 0;
    for (size_t i = 0; i < table->size[0]; i++)
        for (size_t j = 0; j < table->size[1]; j++) {
            const double weight = point_weight(table, i, j, closed);
            weights += weight * (double)table->elements;
            for (size_t m = 0; m < table->elements; m++)
                power += weight * norm2(table->values[m * points + i * table->size[1] + j]);
        }
    const double factor = sqrt(weights / power);
    for (size_t i = 0; i < table->elements * points; i++)
        table->values[i] = (Complex32)(factor * table->values[i]);
}

Pattern table_pattern(const PatternTable *table)
{
    return (Pattern){
        {table->size[0], table->size[1]}, table->theta, table->phi, DTYPE_C8, table->values};
}
