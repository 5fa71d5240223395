#include "lib/radar/pattern/step_check.h"

/* How far a value may lie from the cubic through its four neighbours, rms over that of the table.
 * Between the knots the spline then misses by up to about 3%, and by 5% or more. */
#define DOUBTFUL_MISS 0.15
#define HOPELESS_MISS 0.7

/* Degrees. A step as wide as this is doubted, however smooth the values are. */
#define WIDEST_STEP 45.0

/* Lagrange's weights for knot i from its neighbours, up to two on either side. Returns how many. */
static size_t neighbours_of(const double *axis, size_t count, size_t i, size_t knots[4],
                            double weights[4])
{
    const size_t reach = count < 5 ? 1 : 2;
    if (i < reach || i + reach >= count)
        return 0;
    for (size_t k = 0; k < 2 * reach; k++)
        knots[k] = i - reach + k + (k >= reach);
    for (size_t k = 0; k < 2 * reach; k++) {
        weights[k] = 1;
        for (size_t other = 0; other < 2 * reach; other++)
            if (other != k)
                weights[k] *=
                    (axis[i] - axis[knots[other]]) / (axis[knots[k]] - axis[knots[other]]);
    }
    return 2 * reach;
}

/* How badly the values along an axis follow from their neighbours. */
static double miss_along(const PatternTable *table, size_t axis)
{
    const size_t count = table->size[axis], across = table->size[!axis];
    const size_t stride = axis ? 1 : across, other_stride = axis ? count : 1;
    double missed = 0, power = 0;
    for (size_t i = 0; i < count; i++) {
        size_t knots[4];
        double weights[4];
        const size_t used =
            neighbours_of(axis ? table->phi : table->theta, count, i, knots, weights);
        for (size_t line = 0; used > 0 && line < table->elements * across; line++) {
            const Complex32 *const values =
                table->values + line / across * table_points(table) + line % across * other_stride;
            Complex miss = values[i * stride];
            power += norm2(miss);
            for (size_t k = 0; k < used; k++)
                miss -= weights[k] * values[knots[k] * stride];
            missed += norm2(miss);
        }
    }
    return power > 0 ? sqrt(missed / power) : 0;
}

Status table_check_steps(const PatternTable *table, Phrase *doubt)
{
    *doubt = (Phrase){""};
    for (size_t axis = 0; axis < 2; axis++) {
        const double *const angles = axis ? table->phi : table->theta;
        double step = 0;
        for (size_t i = 1; i < table->size[axis]; i++)
            step = fmax(step, angles[i] - angles[i - 1]);
        const double miss = miss_along(table, axis);
        if (miss < DOUBTFUL_MISS && step < WIDEST_STEP)
            continue;
        *doubt = phrase("steps of %.3g degrees in %s are too coarse to interpolate these patterns "
                        "%s: give steps of %.3g or less. Noise does the same, and so do positions "
                        "or axes that are not the patterns' own",
                        step, axis ? "phi" : "theta", miss > HOPELESS_MISS ? "at all" : "well",
                        step / (miss > HOPELESS_MISS ? 3 : 2));
        if (miss > HOPELESS_MISS)
            return FAIL(TB_BAD_DATA, "%s", doubt->text);
    }
    return TB_OK;
}
