#include "lib/radar/antennas.h"

#include <string.h>

#include "lib/linalg/matrix.h"

Status antennas_create(Arena *arena, Array array, const Hardware *hardware, double phase_sign,
                       const double origin[3], Antennas *antennas)
{
    const size_t count = array.count;
    const Array centred = array_centred(arena, array, phase_sign);
    TRY(arena_check(arena));
    *antennas = (Antennas){count, centred.xy, centred.z};
    for (size_t axis = 0; origin && axis < 3; axis++)
        antennas->offset[axis] = phase_sign * (array_centroid(array, axis) - origin[axis]);
    if (hardware && hardware->coupling) {
        Complex *const coupling = ARRAY(arena, Complex, count * count);
        TRY(arena_check(arena));
        matrix_copy(transposed(view(hardware->coupling, count, count)), coupling);
        antennas->coupling = coupling;
    }
    if (!hardware || !hardware->pattern.values)
        return TB_OK;
    Spline *const spline = ARRAY(arena, Spline, 1);
    TRY(arena_check(arena));
    antennas->spline = spline;
    return spline_create(arena, &hardware->pattern, count, spline);
}

static bool is_shift_invariant(const Antennas *antennas)
{
    return !antennas->z && !antennas->spline;
}

bool antennas_are_shift_invariant(const Antennas *antennas)
{
    const Antennas *const parts = antennas->parts;
    return parts ? is_shift_invariant(&parts[0]) && is_shift_invariant(&parts[1])
                 : is_shift_invariant(antennas);
}

static Direction confine(const Antennas *antennas, Direction direction)
{
    if (antennas->spline)
        return coverage_confine(&antennas->spline->coverage, direction);
    if (!antennas->z)
        return direction;
    const double scale =
        sqrt((1 - square(LOWEST_COSINE)) / (square(direction.u) + square(direction.v)));
    return scale < 1 ? (Direction){scale * direction.u, scale * direction.v} : direction;
}

Direction antennas_confine(const Antennas *antennas, Direction direction)
{
    const Antennas *const parts = antennas->parts;
    return parts ? confine(&parts[1], confine(&parts[0], direction)) : confine(antennas, direction);
}

/* The derivative of a phasor whose phase changes by so many turns. */
static inline Complex turning(Complex phasor, double turns)
{
    const double rate = 2 * PI * turns;
    return complex_of(-rate * cimag(phasor), rate * creal(phasor));
}

static void plane_wave(const Antennas *antennas, Direction direction, size_t rows, Complex *out)
{
    const size_t count = antennas->count;
    kernels->phasors(antennas->xy, count, direction.u, direction.v, out);
    for (size_t axis = 0; axis + 1 < rows; axis++)
        for (size_t i = 0; i < count; i++)
            out[(axis + 1) * count + i] = turning(out[i], antennas->xy[2 * i + axis]);
}

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The phase, in turns, of an element at p towards the unit vector d; and its gradient by d. Near
 * the radar the path is |r d - q| for the element's place q, and its far limit gives p . d again.
 */
static double path_phase(const Antennas *antennas, const double p[3], const double d[3],
                         Focus focus, double gradient[3])
{
    if (focus.range == 0) {
        memcpy(gradient, p, 3 * sizeof *p);
        return dot(p, d);
    }
    const double *const offset = antennas->offset;
    const double r = focus.range;
    const double q[3] = {-focus.sign * (p[0] + offset[0]), -focus.sign * (p[1] + offset[1]),
                         -focus.sign * (p[2] + offset[2])};
    const double excess = dot(q, q) - 2 * r * dot(q, d);
    const double path = sqrt(fmax(r * r + excess, 1e-12));
    for (size_t axis = 0; axis < 3; axis++)
        gradient[axis] = -focus.sign * q[axis] * r / path - offset[axis];
    return focus.sign * excess / (path + r) - dot(offset, d);
}

static void any_wave(const Antennas *antennas, Direction direction, Focus focus, size_t rows,
                     Complex *work, Complex *out)
{
    const size_t count = antennas->count;
    const double d[3] = {direction.u, direction.v, direction_height(direction)};
    double *const phases = (double *)work, *const rates = phases + 2 * count;
    for (size_t i = 0; i < count; i++) {
        const double p[3] = {antennas->xy[2 * i], antennas->xy[2 * i + 1],
                             antennas->z ? antennas->z[i] : 0};
        double gradient[3];
        phases[2 * i] = path_phase(antennas, p, d, focus, gradient);
        phases[2 * i + 1] = 0;
        for (size_t axis = 0; axis < 2; axis++)
            rates[2 * i + axis] = gradient[axis] - gradient[2] * d[axis] / d[2];
    }
    kernels->phasors(phases, count, 1, 0, out);
    for (size_t axis = 0; axis + 1 < rows; axis++)
        for (size_t i = 0; i < count; i++)
            out[(axis + 1) * count + i] = turning(out[i], rates[2 * i + axis]);
}

static void steer(const Antennas *antennas, Direction direction, Focus focus, size_t rows,
                  Complex *work, Complex *out)
{
    const size_t count = antennas->count;
    if (antennas->z || focus.range > 0)
        any_wave(antennas, direction, focus, rows, work, out);
    else
        plane_wave(antennas, direction, rows, out);
    if (antennas->spline) {
        spline_evaluate(antennas->spline, direction, rows, work);
        for (size_t i = count; i < rows * count; i++)
            out[i] = out[i] * work[i % count] + out[i % count] * work[i];
        for (size_t i = 0; i < count; i++)
            out[i] *= work[i];
    }
    if (antennas->coupling) {
        memcpy(work, out, rows * count * sizeof *out);
        multiply(view(work, rows, count), antennas->coupling, count, out);
    }
}

void antennas_steer(const Antennas *antennas, Direction direction, Focus focus, size_t rows,
                    Complex *work, Complex *out)
{
    const Antennas *const parts = antennas->parts;
    if (!parts) {
        steer(antennas, direction, focus, rows, work, out);
        return;
    }
    const size_t slow = parts[0].count, fast = parts[1].count;
    Complex *const a = work + 3 * (slow + fast), *const b = a + 3 * slow;
    steer(&parts[0], direction, focus, rows, work, a);
    steer(&parts[1], direction, focus, rows, work, b);
    for (size_t row = 0; row < rows; row++)
        for (size_t m = 0; m < slow; m++)
            for (size_t n = 0; n < fast; n++)
                out[(row * slow + m) * fast + n] =
                    a[row * slow + m] * b[n] + (row ? a[m] * b[row * fast + n] : 0);
}
